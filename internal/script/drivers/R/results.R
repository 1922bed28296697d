# Turning what a function returns into named numbers.

released_parts <- c("estimate", "std_error", "p_value")
parts <- c(released_parts, "lower", "upper", "truth", "std.error", "conf.low", "conf.high", "p.value")

as_numbers <- function(x, what) {
  if (inherits(x, "difftime")) x <- as.double(x, units = "secs")
  if (!is_numbers(x)) refuse(what, " must be numbers, not ", class(x)[1])
  x
}

labels_of <- function(x) {
  labels <- if (is.matrix(x) && min(dim(x)) == 1L) names(drop(x)) else names(x)
  if (is.null(labels)) character(length(x)) else labels
}

# The lines of the result under way that say which element stands behind a number that goes by its position.
elements <- character()

note_elements <- function(names, x) {
  labels <- if (is.null(dimnames(x))) names(x) else crossed_labels(x)
  if (length(labels) > 1L) elements <<- c(elements, sprintf("element\t%s\t%s\n", on_one_line(names), on_one_line(labels)))
}

crossed_labels <- function(x) {
  is_long <- dim(x) > 1L
  if (all(lengths(dimnames(x)[is_long]) == 0L)) return(NULL)
  sides <- Map(function(labels, extent) if (is.null(labels)) seq_len(extent) else labels, dimnames(x), dim(x))
  do.call(paste, c(unname(expand.grid(sides[is_long])), sep = ", "))
}

# under names the numbers of x: beta, or beta_1 and beta_2, or for a matrix beta_1_1 and so on.
under <- function(name, x) {
  if (inherits(x, "POSIXlt")) as_numbers(x, name)
  if (is.list(x)) return(under_list(name, x))
  if (!length(x)) return(NULL)
  numbers <- as.double(as_numbers(x, name))
  if (length(x) == 1L) return(structure(numbers, names = name))
  places <- if (is.matrix(x) && min(dim(x)) > 1L) paste0(row(x), "_", col(x)) else seq_along(x)
  names(numbers) <- paste0(name, "_", places)
  note_elements(names(numbers), x)
  numbers
}

under_list <- function(name, x) {
  labels <- labels_of(x)
  labels[!nzchar(labels)] <- which(!nzchar(labels))
  has_row_names <- is.data.frame(x) && is.character(attr(x, "row.names"))
  unlist(lapply(seq_along(x), function(i) {
    item <- x[[i]]
    if (has_row_names && is.null(dim(item))) names(item) <- row.names(x)
    under(paste0(name, "_", labels[i]), item)
  }))
}

named_numbers <- function(x, what) {
  if (!length(x)) return(NULL)
  labels <- labels_of(x)
  if (is.list(x)) {
    if (!all(nzchar(labels))) refuse("each number of ", what, " needs a name, as list(rho = 0.5)")
    return(unlist(unname(Map(under, labels, x))))
  }
  if (what == "estimate" && !any(nzchar(labels))) note_elements(paste0("estimate_", seq_along(x)), x)
  structure(as.double(as_numbers(x, what)), names = labels)
}

# Each of the next three returns a list of parts, each with named numbers.
parts_of <- function(result) {
  if (is.data.frame(result) && "term" %in% names(result)) {
    terms <- as.character(result$term)
    columns <- as.list(result)[names(result) %in% parts]
    return(Map(function(x, part) structure(as.double(as_numbers(x, part)), names = terms), columns, names(columns)))
  }
  if (is.data.frame(result) && nrow(result) != 1L) refuse("a data frame of results needs a column term, which names its rows")
  is_part <- labels_of(result) %in% parts
  if (!any(is_part)) return(values_of(result))
  result <- as.list(result)
  c(Map(named_numbers, result[is_part], names(result)[is_part]), values_of(result[!is_part]))
}

values_of <- function(result) list(value = named_numbers(result, "the result"))

released_parts_of <- function(result) {
  if (!is.list(result) || !any(names(result) %in% released_parts)) result <- list(estimate = result)
  for (i in seq_along(result)) {
    x <- result[[i]]
    part <- names(result)[i]
    if (is.list(x) && length(x) && all(lengths(x) == 1L)) x <- unlist(lapply(x, function(value) unname(as_numbers(value, part))))
    if (length(x)) result[[i]] <- as_numbers(x, part)
    if (length(names(x)) != length(x)) refuse("each number that estimate returns needs a name, as c(rho = 0.5)")
  }
  result
}

# An outline has the length and the attributes of each value in a result, and so their names and classes.
outline_of <- function(x) list(attributes = attributes(x), length = length(x), items = if (is.list(x)) lapply(x, outline_of))

# fits reports whether x has such an outline, and has only numbers.
fits <- function(x, outline) {
  if (length(x) != outline$length || !identical(attributes(x), outline$attributes)) return(FALSE)
  items <- outline$items
  if (is.null(items)) return(is.numeric(x) || is.logical(x))
  if (!is.list(x)) return(FALSE)
  for (i in seq_along(items)) {
    if (!fits(x[[i]], items[[i]])) return(FALSE)
  }
  TRUE
}

has_object <- function(x) is.object(x) || is.list(x) && any(vapply(x, has_object, NA))

# Most results have the form of the one before. Only their numbers are sent then.
send_result <- function(result, use, measures) {
  if (is.null(use$outline) || !fits(result, use$outline)) return(send_new_form(result, use, measures))
  numbers <- c(result, recursive = TRUE, use.names = FALSE)
  if (is_awaited || length(warned)) return(reply(NULL, numbers, measures))
  waiting[[length(waiting) + 1L]] <<- c(-1, 0, length(numbers), measures, numbers)
}

send_new_form <- function(result, use, measures) {
  use$outline <- NULL
  elements <<- character()
  found <- if (use$is_released) released_parts_of(result) else if (use$is_summary) values_of(result) else parts_of(result)
  numbers <- as.double(unlist(found, use.names = FALSE))
  lines <- tagged(rep(names(found), lengths(found)), unlist(lapply(found, names), use.names = FALSE))
  keeps_order <- use$is_summary || !is.unsorted(!labels_of(result) %in% parts)
  if (keeps_order && length(numbers) && !has_object(result) && length(unlist(result)) == length(numbers)) use$outline <- outline_of(result)
  reply(paste0(lines, paste(elements, collapse = "")), numbers, measures)
}

send_prediction <- function(x) {
  if (is.data.frame(x)) x <- as.matrix(x)
  reply(tagged("columns", if (is.matrix(x)) ncol(x)), as.double(as_numbers(x, "what predict_ahead returns")))
}
