# A parcel takes the data to the interpreter of another R script. Functions and formulas in the data
# refer to the global environment, which is another one there. So they get a home: a copy of this one.

# ---- Packing

# This is how serialize writes a reference to the global environment. A number may look the same.
global_mark <- writeBin(253L, raw())

pack <- function(data) {
  parcel <- list(data = data)
  packed <- serialise_parcel(parcel)
  may_need_home <- length(dotted_functions) > 0L || length(grepRaw(global_mark, packed$bytes, fixed = TRUE)) > 0L
  if (may_need_home) {
    found <- move_home(copy_from(snapshot_of(data)), new.env())
    methods <- methods_for(found$classes)
    if (found$needs_home || length(methods)) packed <- serialise_parcel(parcel_with_home(data, methods))
  }
  serialize(c(packed, list(namespaces = loadedNamespaces(), script = script)), NULL, xdr = FALSE)
}

serialise_parcel <- function(parcel) {
  has_pointer <- FALSE
  note_pointer <- function(reference) {
    if (!is.environment(reference) && !is_empty_pointer(reference)) has_pointer <<- TRUE
    NULL
  }
  bytes <- serialize(parcel, NULL, xdr = FALSE, refhook = note_pointer)
  list(bytes = bytes, has_pointer = has_pointer)
}

# The script's functions that may be S3 methods. They are known once it has loaded.
dotted_functions <- character()

# methods_for has the class of each such function that serves one of the classes, under the function's name.
methods_for <- function(classes) {
  methods <- character()
  for (class in classes) {
    methods[dotted_functions[endsWith(dotted_functions, paste0(".", class))]] <- class
  }
  methods
}

parcel_with_home <- function(data, methods) {
  attached <- search()[-1]
  is_package <- startsWith(attached, "package:")
  variables <- list()
  for (place in rev(c(".GlobalEnv", setdiff(attached[!is_package], "Autoloads")))) {
    own <- as.list(as.environment(place), all.names = TRUE)
    variables[names(own)] <- own
  }
  variables$.Random.seed <- NULL
  home <- new.env(parent = baseenv())
  moved <- move_home(copy_from(snapshot_of(list(data, variables))), home)$value
  list2env(moved[[2]], home)
  list(data = moved[[1]], home = home, packages = sub("package:", "", attached[is_package]), methods = methods)
}

# move_home changes the environments in x, which must be a copy. It also lists the classes that it meets.
move_home <- function(x, home) {
  needs_home <- FALSE
  classes <- character()
  seen <- list()

  move_environment <- function(place) {
    if (identical(place, global)) {
      needs_home <<- TRUE
      return(home)
    }
    is_of_r <- identical(place, emptyenv()) || identical(place, topenv(place, NULL)) || inherits(place, "srcfile")
    if (is_of_r || any(vapply(seen, identical, NA, place))) return(place)
    seen[[length(seen) + 1L]] <<- place
    for (name in ls(place, all.names = TRUE)) move_variable(name, place)
    parent.env(place) <- move_environment(parent.env(place))
    place
  }

  # Getting an argument evaluates it, which must happen here. One that is missing has no value.
  move_variable <- function(name, place) {
    if (bindingIsActive(name, place)) return(move(activeBindingFunction(name, place)))
    if (name == "...") return(try(eval(quote(list(...)), place), silent = TRUE))
    value <- tryCatch(list(get(name, place, inherits = FALSE)), error = function(error) NULL)
    if (is.null(value)) return(NULL)
    is_locked <- bindingIsLocked(name, place)
    unlockBinding(name, place)
    assign(name, move(value[[1]]), place)
    if (is_locked) lockBinding(name, place)
  }

  move_items <- function(x) {
    items <- unclass(x)
    for (i in which(!vapply(items, is_plain, NA))) items[i] <- list(move(items[[i]]))
    attr(items, "class") <- oldClass(x)
    items
  }

  move <- function(x) {
    if (is_plain(x)) return(x)
    classes <<- union(classes, oldClass(x))
    if (typeof(x) == "environment") return(move_environment(x))
    if (typeof(x) == "closure") environment(x) <- move_environment(environment(x))
    if (typeof(x) == "list") x <- move_items(x)
    for (name in names(Filter(Negate(is.atomic), attributes(x)))) attr(x, name) <- move(attr(x, name, exact = TRUE))
    x
  }

  value <- move(x)
  list(value = value, needs_home = needs_home, classes = classes)
}

is_plain <- function(x) !is.recursive(x) && is.null(attributes(x))

# ---- Unpacking

# receive_parcel loads the sender's packages, which have the methods for the classes of its data.
receive_parcel <- function(bytes) {
  packed <- unserialize(bytes)
  for (name in packed$namespaces[!packed$namespaces %in% loadedNamespaces()]) suppressMessages(loadNamespace(name))
  packed
}

unpack <- function(packed) {
  parcel <- copy_from(packed)
  home <- parcel$home
  if (is.null(home)) return(parcel$data)
  parent.env(home) <- search_path_of(parcel$packages)
  for (name in names(parcel$methods)) {
    class <- parcel$methods[[name]]
    generic <- substr(name, 1L, nchar(name) - nchar(class) - 1L)
    if (exists(generic, global, mode = "function")) registerS3method(generic, class, home[[name]], global)
  }
  parcel$data
}

search_paths <- new.env()

# search_path_of has what these packages export, as if they were attached in this order.
search_path_of <- function(packages) {
  key <- paste(packages, collapse = " ")
  if (is.null(search_paths[[key]])) {
    path <- new.env(parent = baseenv())
    export <- function(name, package) {
      force(package)
      delayedAssign(name, getExportedValue(package, name), assign.env = path)
    }
    for (package in rev(setdiff(intersect(packages, loadedNamespaces()), "base"))) {
      data_sets <- ls(getNamespaceInfo(package, "lazydata"))
      for (name in c(getNamespaceExports(package), data_sets)) export(name, package)
    }
    search_paths[[key]] <- path
  }
  search_paths[[key]]
}

# pointer_remedy goes with the error of a model whose parcel had a pointer, since that arrives empty.
pointer_remedy <- function(packed) {
  if (!isTRUE(packed$has_pointer)) return("")
  paste0("If this needs compiled code or a connection of ", packed$script, ", which cannot be copied, move the model into that file. The error: ")
}
