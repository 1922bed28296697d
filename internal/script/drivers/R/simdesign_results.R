# Only named numbers are stored. These functions take a SimDesign result apart, and put it together again
# for Summarise. A form is the result of one more replication, which shows how the numbers belong together.

is_row <- function(x) !is.list(x) || is.data.frame(x) && nrow(x) == 1L

flatten <- function(x, nameless) {
  if (is.data.frame(x) && nrow(x) > 1L && !all(vapply(x, is.numeric, NA))) x <- Filter(is_numbers, x)
  if (is.matrix(x) && !is.null(colnames(x))) {
    rows <- if (nrow(x) > 1L) paste0(".", if (is.null(rownames(x))) seq_len(nrow(x)) else rownames(x))
    x <- structure(c(x), names = paste0(colnames(x)[col(x)], rows))
  }
  flat <- unlist(x)
  if (!is_numbers(flat)) refuse("mcrun stores only numbers, but a result has ", class(flat)[1], " values; leave them out")
  labels <- names(flat)
  if (is.null(labels)) labels <- character(length(flat))
  is_nameless <- !nzchar(labels)
  labels[is_nameless] <- if (length(flat) == 1L) nameless else paste0(nameless, "_", which(is_nameless))
  structure(as.double(flat), names = if (anyDuplicated(labels)) make.unique(labels) else labels)
}

texts_of <- function(x) if (!is_row(x)) rapply(x, as.character, c("character", "factor"), how = "unlist")

without_texts <- function(x) {
  if (is.data.frame(x) || !length(texts_of(x))) x else rapply(x, function(text) NULL, c("character", "factor"), how = "replace")
}

# The names of the rows and columns of the matrices and data frames in a list. Like its texts, they are not stored.
margins_of <- function(x) {
  if (is.data.frame(x)) return(if (is.character(attr(x, "row.names"))) row.names(x))
  if (is.list(x)) return(unlist(lapply(x, margins_of), use.names = FALSE))
  if (length(dim(x)) > 1L) unlist(dimnames(x), use.names = FALSE)
}

# mcrun adds a column for each value with its position in each result, if those are not always the same.
position_prefix <- "p_value:position:"

# stored_lists gives each stored replication the form of a list.
stored_lists <- function(results, form) {
  is_position <- startsWith(names(results), position_prefix)
  values <- as.matrix(results[!is_position])
  positions <- as.matrix(results[is_position])
  form_names <- names(flatten(without_texts(form), "result"))
  lapply(seq_len(nrow(values)), function(i) {
    returned <- if (any(is_position)) order(positions[i, ], na.last = NA) else seq_len(ncol(values))
    fill(form, form_names, structure(values[i, returned], names = colnames(values)[returned]))
  })
}

refuse_shape <- function() refuse("the analysis returns lists of different shapes; let it return named numbers")

fill <- function(form, form_names, numbers) {
  if (length(numbers) != length(form_names)) refuse_shape()
  used <- 0L
  fill_value <- function(x) {
    if (!is_numbers(x)) return(x)
    places <- used + seq_along(x)
    used <<- used + length(x)
    x[] <- as.vector(numbers[places], if (is.logical(x)) "logical" else "double")
    if (!identical(names(numbers)[places], form_names[places])) names(x) <- own_names(x, form_names[places], names(numbers)[places])
    x
  }
  rapply(list(form), fill_value, how = "replace")[[1]]
}

# A stored name is the path to a vector, and then the name of the element. own_names takes the path off.
own_names <- function(x, form_names, stored_names) {
  if (is.null(names(x)) || !all(endsWith(form_names, names(x)))) refuse_shape()
  paths <- substr(form_names, 1L, nchar(form_names) - nchar(names(x)))
  if (!all(startsWith(stored_names, paths))) refuse_shape()
  substring(stored_names, nchar(paths) + 1L)
}

# stored_rows is the data frame of results, or their vector if each is one number without a name.
stored_rows <- function(results, form) {
  results <- results[!startsWith(names(results), position_prefix)]
  if (length(form) == 1L && is.null(names(form)) && ncol(results) == 1L) {
    return(if (is.logical(form)) results[[1]] != 0 else results[[1]])
  }
  logical <- intersect(names(Filter(is.logical, as.list(form))), names(results))
  if (length(logical)) results[logical] <- results[logical] != 0
  results
}
