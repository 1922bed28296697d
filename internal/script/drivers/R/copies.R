# Copies of the data for the models of this script. R copies on change, but not environments,
# data tables or what compiled code changes. Serialising does.

# A data table has an empty pointer, by which it finds out that it was copied.
is_empty_pointer <- function(reference) identical(reference, methods::new("externalptr"))

# A snapshot has the bytes of an object, and what is shared and not copied: pointers, and the text of scripts.
snapshot_of <- function(x) {
  shared <- list()
  share <- function(reference) {
    is_copied <- if (is.environment(reference)) !inherits(reference, "srcfile") else is_empty_pointer(reference)
    if (is_copied) return(NULL)
    shared[[length(shared) + 1L]] <<- reference
    as.character(length(shared))
  }
  bytes <- serialize(x, NULL, xdr = FALSE, refhook = share)
  list(bytes = bytes, find = function(number) shared[[as.integer(number)]])
}

copy_from <- function(snapshot) {
  copy <- .Internal(unserialize(snapshot$bytes, snapshot$find))
  if (is.list(copy) && .Internal(isRegisteredNamespace("data.table"))) with_spare_columns(copy) else copy
}

# A copied data table has lost the room that set() needs for new columns.
with_spare_columns <- function(x) {
  if (inherits(x, "data.table")) return(data.table::setalloccol(x))
  if (is.object(x)) return(x)
  for (i in seq_along(x)) {
    if (is.list(x[[i]])) x[[i]] <- with_spare_columns(x[[i]])
  }
  x
}
