# A parcel takes the data to the interpreter of another R script. Functions and formulas in the data
# refer to the global environment, which is another one there. So they get a home: a copy of this one.

# ---- Packing

# This is how serialize writes a reference to the global environment. A number may look the same.
global_mark <- writeBin(253L, raw())

pack <- function(data) {
  parcel <- list(data = data)
  packed <- serialise_parcel(parcel)
  has <- function(mark) length(grepRaw(mark, packed$bytes, fixed = TRUE)) > 0L
  if (length(dotted_functions) || has(global_mark) || has(".GlobalEnv")) {
    found <- move_home(copy_from(snapshot_of(data)), new.env())
    methods <- methods_for(found$classes)
    if (found$needs_home || length(methods)) packed <- serialise_parcel(parcel_with_home(data, found, methods))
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

script_variables <- function() {
  places <- setdiff(search()[!startsWith(search(), "package:")], "Autoloads")
  variables <- list()
  for (place in rev(places)) {
    own <- as.list(as.environment(place), all.names = TRUE)
    variables[names(own)] <- own
  }
  variables$.Random.seed <- NULL
  variables
}

# reached_from lists the variables that these words name, and those that their code names in turn.
reached_from <- function(words, variables) {
  reached <- character()
  repeat {
    new <- setdiff(intersect(words, names(variables)), reached)
    if (!length(new)) return(reached)
    reached <- c(reached, new)
    words <- move_home(copy_from(snapshot_of(variables[new])), new.env())$words
  }
}

most_small_bytes <- 1e5

is_small <- function(x) if (is.function(x)) !isS4(x) else !isS4(x) && !is.environment(x) && utils::object.size(x) <= most_small_bytes

# The home has every small variable, since code may work out a name. A large one goes only if the data's code names it.
parcel_with_home <- function(data, found, methods) {
  variables <- script_variables()
  formal_classes <- if (found$has_formal_class) grep("^[.]__[CT]__", names(variables), value = TRUE)
  reached <- reached_from(c(found$words, names(methods), formal_classes), variables)
  goes <- names(variables) %in% reached | !startsWith(names(variables), ".__") & vapply(variables, is_small, NA)
  home <- new.env(parent = baseenv())
  moved <- move_home(copy_from(snapshot_of(list(data, variables[goes]))), home)$value
  list2env(moved[[2]], home)
  left <- names(variables)[!goes & !startsWith(names(variables), ".__")]
  packages <- sub("package:", "", grep("^package:", setdiff(search(), first_search), value = TRUE), fixed = TRUE)
  list(data = moved[[1]], home = home, left = left, packages = packages, methods = methods, named = named_functions(data, variables))
}

# What was attached before the script loaded is attached for every script.
first_search <- search()

# named_functions finds each item of the data that is one of the script's functions. It gives that name, and what the function uses.
named_functions <- function(data, variables) {
  functions <- Filter(is.function, variables)
  lapply(if (typeof(data) == "list") unclass(data), function(item) {
    name <- if (is.function(item)) names(Filter(function(f) identical(f, item), functions))[1]
    if (length(name) && !is.na(name)) reached_from(name, variables)
  })
}

# words_in lists the names and the texts in some code.
words_in <- function(code) {
  if (missing(code)) return(NULL) # an argument without a default
  if (is.name(code) || is.character(code)) return(as.character(code))
  if (is.call(code) || is.pairlist(code)) unlist(lapply(as.list(code), words_in), use.names = FALSE)
}

# move_home changes the environments in x, which must be a copy. It also lists the classes and the words of code that it meets.
move_home <- function(x, home) {
  needs_home <- FALSE
  classes <- character()
  has_formal_class <- FALSE
  words <- character()
  seen <- new.env()

  move_environment <- function(place) {
    if (identical(place, global)) {
      needs_home <<- TRUE
      return(home)
    }
    is_of_r <- identical(place, emptyenv()) || identical(place, topenv(place, NULL)) || inherits(place, "srcfile")
    address <- format.default(place)
    if (is_of_r || !is.null(seen[[address]])) return(place)
    seen[[address]] <- place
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
    if (identical(attr(oldClass(x), "package"), ".GlobalEnv")) has_formal_class <<- TRUE
    if (is.call(x) && !isS4(x)) words <<- c(words, words_in(unclass(x)))
    if (typeof(x) == "closure") words <<- c(words, words_in(formals(x)), words_in(body(x)))
    if (typeof(x) == "environment") return(move_environment(x))
    if (typeof(x) == "closure") environment(x) <- move_environment(environment(x))
    if (typeof(x) == "list") x <- move_items(x)
    for (name in names(Filter(Negate(is.atomic), attributes(x)))) attr(x, name) <- move(attr(x, name, exact = TRUE))
    x
  }

  value <- move(x)
  needs_home <- needs_home || has_formal_class
  list(value = value, needs_home = needs_home, has_formal_class = has_formal_class, classes = classes, words = words)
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
  for (name in parcel$left) stand_in_for(name, home, packed$script)
  for (name in names(parcel$methods)) {
    class <- parcel$methods[[name]]
    generic <- substr(name, 1L, nchar(name) - nchar(class) - 1L)
    is_wanted <- exists(generic, global, mode = "function") && !exists(name, global, inherits = FALSE)
    if (is_wanted) registerS3method(generic, class, home[[name]], global)
  }
  adopt_classes(home)
  with_own_functions(parcel$data, parcel$named, home)
}

# A function from a helper that both scripts source becomes this script's own again, if all that it uses is the same here.
with_own_functions <- function(data, named, home) {
  is_same <- function(name) identical(home[[name]], global[[name]], ignore.environment = TRUE)
  for (i in which(lengths(named) > 0L)) {
    if (all(vapply(named[[i]], is_same, NA))) data[[i]] <- global[[named[[i]][1]]]
  }
  data
}

stand_in_for <- function(name, home, sender) {
  cause <- paste0("a function in the data needs the variable ", name, " of ", sender, ", which is too large to go along unless ")
  delayedAssign(name, stop_run(cause, "its code names it; name it there, or move the model into that file"), assign.env = home)
}

# adopted has the formal classes that only the sender defines, with their methods.
adopted <- new.env(parent = global)

adopt_classes <- function(home) {
  variables <- ls(home, all.names = TRUE)
  classes <- sub(".__C__", "", variables[startsWith(variables, ".__C__")], fixed = TRUE)
  classes <- Filter(function(class) !methods::isClass(class), classes)
  if (!length(classes)) return()
  adopted$.packageName <- ".GlobalEnv"
  for (class in classes) methods::assignClassDef(class, home[[paste0(".__C__", class)]], adopted)
  for (table in mget(variables[startsWith(variables, ".__T__")], home)) {
    for (method in as.list(table)) {
      is_theirs <- any(method@defined %in% classes) && exists(method@generic, global, mode = "function")
      if (is_theirs) suppressMessages(methods::setMethod(as.character(method@generic), method@defined, method@.Data, where = global))
    }
  }
}

search_paths <- new.env()

# search_path_of has what these packages export, as if they were attached in this order. A name that
# neither they nor the home has is this script's, as in a formula with one of its functions.
search_path_of <- function(packages) {
  key <- paste(c("packages", packages), collapse = " ")
  if (is.null(search_paths[[key]])) {
    path <- new.env(parent = global)
    export <- function(name, package) {
      force(package)
      delayedAssign(name, getExportedValue(package, name), assign.env = path)
    }
    for (package in rev(intersect(packages, loadedNamespaces()))) {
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
  sprintf("If this needs compiled code or a connection of %s, which cannot be copied, move the model into that file: ", packed$script)
}
