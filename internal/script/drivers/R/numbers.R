# Data as plain numbers, which is how they go to another language and come from one.

is_numbers <- function(x) is.numeric(x) || is.logical(x)

# A matrix of one column counts as a vector, since that is what X %*% beta gives.
extents_of <- function(x) if (length(x) == NROW(x)) length(x) else dim(x)

# plain_numbers returns the items that are numbers, and why any other is omitted.
plain_numbers <- function(data) {
  if (is.matrix(data) && !is.null(colnames(data))) data <- as.data.frame(data)
  if (is_numbers(data)) {
    items <- structure(list(data), names = "")
  } else if (is.list(data) && !is.null(names(data))) {
    items <- as.list(data)
  } else {
    refuse("what generate returns must be numbers, a data frame or a named list of vectors and matrices, not a ", class(data)[1])
  }
  is_usable <- vapply(items, is_numbers, NA)
  classes <- vapply(items[!is_usable], function(x) class(x)[1], "")
  omitted <- sprintf("the column %s must be numbers, not %s", names(classes), classes)
  list(items = items[is_usable], omitted = omitted)
}

send_numbers <- function(plain) {
  items <- plain$items
  types <- ifelse(vapply(items, is.logical, NA), "logical", "real")
  extents <- vapply(items, function(x) paste(extents_of(x), collapse = ","), "")
  form <- paste0(tagged("item", sprintf("%s %s %s", types, extents, names(items))), tagged("omitted", plain$omitted))
  reply(form, as.double(unlist(items, use.names = FALSE)))
}

# read_numbers takes the lines that send_numbers writes, less their tags.
read_numbers <- function(lines, connection) {
  words <- strsplit(lines, " ", fixed = TRUE)
  items <- lapply(words, function(word) {
    extents <- as.integer(strsplit(word[2], ",", fixed = TRUE)[[1]])
    values <- readBin(connection, "double", prod(extents))
    if (word[1] == "logical") values <- values != 0
    if (length(extents) > 1L) dim(values) <- extents
    values
  })
  names(items) <- sub("^[^ ]+ [^ ]+ ", "", lines)
  as_data(items)
}

# is_table_of takes any number of rows for 0.
is_table_of <- function(plain, rows) {
  extents <- unique(lapply(plain$items, extents_of))
  !length(plain$omitted) && length(extents) == 1L && length(extents[[1]]) == 1L && (rows == 0L || extents[[1]] == rows)
}

as_real_numbers <- function(plain) as_data(lapply(plain$items, function(x) as.double(unlist(list(x), use.names = FALSE))))

as_data <- function(items) {
  if (identical(names(items), "")) return(items[[1]])
  rows <- unique(lengths(items))
  is_table <- length(rows) == 1L && !any(vapply(items, is.array, NA))
  if (is_table) structure(items, class = "data.frame", row.names = c(NA, -rows)) else items
}
