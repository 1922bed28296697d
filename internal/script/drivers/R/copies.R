# Copies of the data for the models of this script. R copies on change, but not environments,
# data tables or what compiled code changes. Serialising does.

# A data table has an empty pointer, by which it finds out that it was copied.
is_empty_pointer <- function(reference) identical(reference, methods::new("externalptr"))

# Pointers and the text of scripts are shared, and not copied. These are those of the latest snapshot.
shared <- list()

share <- function(reference) {
  is_copied <- if (is.environment(reference)) !inherits(reference, "srcfile") else is_empty_pointer(reference)
  if (is_copied) return(NULL)
  shared[[length(shared) + 1L]] <<- reference
  as.character(length(shared))
}

# A snapshot has the bytes of an object, and what it shares. The 3 stands for the machine's own byte order.
snapshot_of <- function(x) {
  shared <<- list()
  list(bytes = .Internal(serialize(x, NULL, 3L, NULL, share)), shared = shared)
}

find_shared <- function(number) shared[[as.integer(number)]]

copy_from <- function(snapshot) {
  shared <<- snapshot$shared
  copy <- .Internal(unserialize(snapshot$bytes, find_shared))
  if (is.list(copy) && isNamespaceLoaded("data.table")) with_spare_columns(copy) else copy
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

# ---- Sparing the copy, which takes as long as a quick call does

# Of R's own packages, none changes a vector in place. This is their count, if no other has been loaded.
own_namespace_count <- NA

look_for_compiled_code <- function() {
  own <- c("base", "compiler", "datasets", "graphics", "grDevices", "methods", "parallel", "splines", "stats", "tools", "utils")
  has_only_own <- all(c(loadedNamespaces(), names(getLoadedDLLs())) %in% c(own, "lapack", "(embedding)"))
  own_namespace_count <<- if (has_only_own) length(loadedNamespaces()) else NA
}

# is_unchangeable is true of a vector, and of a list of vectors, while only R's own code is there.
is_unchangeable <- function(data) {
  if (length(.Internal(getNamespaceRegistry())) != own_namespace_count) return(FALSE)
  if (!is.atomic(data) && !is.list(data)) return(FALSE)
  for (attribute in attributes(data)) if (!is.atomic(attribute)) return(FALSE)
  if (is.atomic(data)) return(TRUE)
  for (item in data) {
    if (!is.atomic(item)) return(FALSE)
    for (attribute in attributes(item)) if (!is.atomic(attribute)) return(FALSE)
  }
  TRUE
}
