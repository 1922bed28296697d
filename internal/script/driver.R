# mcrun's driver for R. It needs only base R, and keeps out of the global environment.
# protocol.go describes its requests and replies.
local(envir = new.env(parent = baseenv()), {
  # R has started in the user's project, for its .Rprofile. The scripts run among their copies.
  profile_sums <- tools::md5sum(Filter(file.exists, c(".Rprofile", ".Renviron")))
  setwd(commandArgs(trailingOnly = TRUE)[1])
  adapter <- commandArgs(trailingOnly = TRUE)[2]
  requests <- file("/dev/fd/3", "rb", raw = TRUE)
  replies <- file("/dev/fd/4", "wb", raw = TRUE)
  global <- globalenv()

  # ---- Requests and replies

  warned <- character()
  may_wait <- FALSE
  namespaces <- 0L

  tagged <- function(tag, texts) {
    if (!length(texts)) return("")
    paste0(tag, "\t", gsub("[\r\n\t]+", " ", enc2utf8(as.character(texts)), useBytes = TRUE), "\n", collapse = "")
  }

  new_packages <- function() {
    loaded <- loadedNamespaces()
    if (length(loaded) == namespaces) return("")
    namespaces <<- length(loaded)
    versions <- vapply(loaded, function(name) as.character(getNamespaceVersion(name)), "")
    tagged("package", paste(loaded, versions)[versions != as.character(getRversion())])
  }

  # Here and in the loops of calls, .Internal spares checks that would take longer than a quick call does.
  reply <- function(text, numbers = double()) {
    if (length(warned)) {
      text <- paste0(text, tagged("warning", warned))
      warned <<- character()
    }
    if (!may_wait) text <- paste0(text, new_packages())
    text <- charToRaw(text)
    .Internal(writeBin(c(length(text), length(numbers)), replies, NA_integer_, FALSE, FALSE))
    if (length(text)) .Internal(writeBin(text, replies, NA_integer_, FALSE, FALSE))
    if (length(numbers)) .Internal(writeBin(numbers, replies, NA_integer_, FALSE, FALSE))
    if (!may_wait) .Internal(flush(replies))
  }

  refuse <- function(...) stop(..., call. = FALSE)

  # ---- Scripts share this interpreter. Each has its own objects, options, packages and kind of generator.

  start_search <- search()
  new_scene <- local({
    objects <- as.list(global, all.names = TRUE)
    settings <- options()
    # Mersenne-Twister, with Inversion and Rejection, unless the profile has chosen otherwise.
    kind <- if (is.null(objects$.Random.seed)) 10403L else objects$.Random.seed[1]
    function() list2env(list(objects = objects, options = settings, attached = list(), kind = kind))
  })
  scenes <- list()
  scene <- NULL

  # Going by .Internal spares each change of scene the packages' hooks and start-up messages.
  enter <- function(wanted) {
    if (identical(wanted, scene)) return()
    attached <- sapply(setdiff(search(), start_search), as.environment, simplify = FALSE)
    if (!is.null(scene)) list2env(list(objects = as.list(global, all.names = TRUE), options = options(), attached = attached), scene)
    if (length(scene$own_options)) options(sapply(scene$own_options, function(name) NULL, simplify = FALSE))
    scene <<- wanted
    rm(list = ls(global, all.names = TRUE), envir = global)
    list2env(scene$objects, global)
    options(scene$options)
    if (identical(names(attached), names(scene$attached)) && all(startsWith(as.character(names(attached)), "package:"))) return()
    for (name in names(attached)) .Internal(detach(match(name, search())))
    for (name in rev(names(scene$attached))) {
      again <- .Internal(attach(scene$attached[[name]], 2L, name))
      attr(again, "path") <- attr(scene$attached[[name]], "path")
    }
  }

  # ---- Random numbers

  # The lowest two digits of a kind name the generator, and the next two the normal one.
  seed_other_kind <- function(kind, words) {
    global$.Random.seed <- c(kind, 624L, words)
    words[is.na(words)] <- 0L
    is_lecuyer <- kind %% 100L == 7L
    state <- if (is_lecuyer) abs(words[1:6]) else if (kind %% 100L == 3L) c(624L, words) # L'Ecuyer's must be below its moduli
    # set.seed serves the other generators, and clears the value that Box-Muller has saved.
    set.seed(words[7])
    if (!is.null(state)) global$.Random.seed <- c(kind, state)
    if (is_lecuyer) parallel::mc.reset.stream()
  }

  digest <- function(x) {
    path <- tempfile()
    on.exit(unlink(path))
    saveRDS(x, path, compress = FALSE)
    unname(tools::md5sum(path))
  }

  # ---- Data

  held <- list()

  has_environment <- function(x) is.environment(x) || is.list(x) && any(vapply(unclass(x), has_environment, NA))

  # R copies on change, but not environments, data tables or what compiled code changes. Serializing
  # does. Pointers cannot be copied, and the environments of formulas and functions need not be.
  copy_of <- function(x) {
    kept <- list()
    keep <- function(reference) {
      if (if (is.environment(reference)) has_environment(x) else identical(reference, methods::new("externalptr"))) return(NULL)
      kept[[length(kept) + 1L]] <<- reference
      as.character(length(kept))
    }
    unserialize(serialize(x, NULL, xdr = FALSE, refhook = keep), refhook = function(i) kept[[as.integer(i)]])
  }

  is_numbers <- function(x) (is.numeric(x) || is.logical(x)) && NCOL(x) == 1L

  send_data <- function(data) {
    if (is.double(data) && is.null(attributes(data))) return(reply("", data))
    if (is.matrix(data) && !is.null(colnames(data))) data <- as.data.frame(data)
    if (is_numbers(data)) return(reply(tagged("logical", if (is.logical(data)) ""), as.double(data)))
    if (!is.list(data) || is.null(names(data)) || length(unique(vapply(data, NROW, 0))) != 1L) {
      refuse("what generate returns must be numbers or a data frame, not a ", class(data)[1], if (is.matrix(data)) " without column names")
    }
    data <- as.list(data)
    usable <- vapply(data, is_numbers, NA)
    omitted <- sprintf("the column %s must be numbers, not %s", names(data), vapply(data, function(x) class(x)[1], ""))[!usable]
    logical <- names(data)[usable & vapply(data, is.logical, NA)]
    reply(paste0(tagged("column", names(data)[usable]), tagged("logical", logical), tagged("omitted", omitted)), as.double(unlist(data[usable], use.names = FALSE)))
  }

  read_data <- function(use, count) {
    rows <- count %/% length(use$columns)
    columns <- lapply(use$is_logical, function(is_logical) if (is_logical) readBin(requests, "double", rows) != 0 else readBin(requests, "double", rows))
    if (identical(use$columns, "")) return(columns[[1]])
    structure(columns, names = use$columns, class = "data.frame", row.names = c(NA, -rows))
  }

  # ---- Results

  as_numbers <- function(x, what) {
    if (inherits(x, "difftime")) x <- as.double(x, units = "secs")
    if (!is.numeric(x) && !is.logical(x)) refuse(what, " must be numbers, not ", class(x)[1])
    x
  }

  # under names the numbers of x: beta, or beta_1 and beta_2, or for a matrix beta_1_1 and so on.
  under <- function(name, x) {
    if (is.list(x)) return(unlist(lapply(seq_along(x), function(i) under(paste0(name, "_", if (nzchar(labels_of(x)[i])) names(x)[i] else i), x[[i]]))))
    if (!length(x)) return(NULL)
    places <- if (is.matrix(x) && min(dim(x)) > 1L) paste0(row(x), "_", col(x)) else seq_along(x)
    structure(as.double(as_numbers(x, name)), names = if (length(x) == 1L) name else paste0(name, "_", places))
  }

  labels_of <- function(x) {
    labels <- if (is.matrix(x) && min(dim(x)) == 1L) names(drop(x)) else names(x)
    if (is.null(labels)) character(length(x)) else labels
  }

  named_numbers <- function(x, what) {
    if (!length(x)) return(NULL)
    labels <- labels_of(x)
    if (!is.list(x)) return(structure(as.double(as_numbers(x, what)), names = labels))
    if (!all(nzchar(labels))) refuse("each number of ", what, " needs a name, as list(rho = 0.5)")
    unlist(unname(Map(under, labels, x)))
  }

  parts <- c("estimate", "std_error", "lower", "upper", "p_value", "truth", "std.error", "conf.low", "conf.high", "p.value")

  # Each of these returns a list of parts, each with named numbers.
  parts_of <- function(result) {
    if (is.data.frame(result) && "term" %in% names(result)) {
      terms <- as.character(result$term)
      columns <- as.list(result)[names(result) %in% parts]
      return(Map(function(x, part) structure(as.double(as_numbers(x, part)), names = terms), columns, names(columns)))
    }
    if (is.data.frame(result) && nrow(result) != 1L) refuse("a data frame of results needs a column term, which names its rows")
    is_part <- labels_of(result) %in% parts
    if (!any(is_part)) return(list(value = named_numbers(result, "the result")))
    result <- as.list(result)
    c(Map(named_numbers, result[is_part], names(result)[is_part]), list(value = named_numbers(result[!is_part], "the result")))
  }

  released_parts_of <- function(result) {
    if (!is.list(result) || !any(names(result) %in% c("estimate", "std_error", "p_value"))) result <- list(estimate = result)
    for (i in seq_along(result)) {
      x <- result[[i]]
      if (is.list(x) && length(x) && all(lengths(x) == 1L)) x <- unlist(lapply(x, unname))
      if (length(x)) result[[i]] <- as_numbers(x, names(result)[i])
      if (length(names(x)) != length(x)) refuse("each number that estimate returns needs a name, as c(rho = 0.5)")
    }
    result
  }

  # Most results have the shape of the one before, and then the start of its reply serves again.
  send_result <- function(result) {
    found <- if (use$released) released_parts_of(result) else if (use$summary) list(value = named_numbers(result, "the result")) else parts_of(result)
    numbers <- as.double(unlist(found, use.names = FALSE))
    text <- tagged(rep(names(found), lengths(found)), unlist(lapply(found, names), use.names = FALSE))
    flat <- if (!is.object(result)) unlist(result)
    has_units <- is.list(result) && length(rapply(result, length, "difftime"))
    is_plain <- length(flat) == length(numbers) && (use$summary || !is.unsorted(!labels_of(result) %in% parts)) && !has_units
    use$shape <- if (is_plain && !is.null(names(flat))) names(flat) else NA
    use$text <- text
    use$start <- c(writeBin(c(nchar(text, "bytes"), length(numbers)), raw()), charToRaw(text))
    reply(text, numbers)
  }

  send_prediction <- function(x) {
    if (is.data.frame(x)) x <- as.matrix(x)
    reply(tagged("columns", if (is.matrix(x)) ncol(x)), as.double(as_numbers(x, "what predict_ahead returns")))
  }

  # ---- Calls

  load <- function(script) {
    options(keep.source = TRUE)
    code <- parse(script, keep.source = TRUE, encoding = "UTF-8")
    before <- names(options())
    if (use$simdesign) eval(parse(adapter, keep.source = FALSE), baseenv())(function() eval(code, global)) else eval(code, global)
    added <- setdiff(names(options()), before)
    if (length(added)) scene$own_options <- intersect(added, utils::getParseData(code)$text) # a package's defaults must stay
    if (!is.null(global$.Random.seed)) scene$kind <- global$.Random.seed[1]
    warned <<- character()
    functions <- Filter(is.function, as.list(global))
    signatures <- vapply(functions, function(f) paste(names(formals(f)), collapse = " "), "")
    reply(paste0(tagged("version", R.version.string), tagged("function", paste(names(functions), signatures)),
                 tagged("package", paste(names(profile_sums), substr(profile_sums, 1, 8)))))
  }

  # A use is what the text of a request says: see protocol.go.
  uses <- new.env()
  use_of <- function(text) {
    lines <- rawToChar(text)
    Encoding(lines) <- "UTF-8"
    if (length(uses) > 1000L) uses <<- new.env()
    key <- if (length(text) < 2000L) iconv(lines, "UTF-8", "ASCII", sub = "byte")
    if (!is.null(key) && !is.null(uses[[key]])) return(uses[[key]])
    lines <- strsplit(lines, "\n", fixed = TRUE)[[1]]
    has <- function(mode) mode %in% strsplit(lines[4], " ")[[1]]
    use <- list2env(list(
      shape = NA, script = lines[1], name = lines[2], arguments = eval(str2lang(lines[3]), baseenv()),
      released = has("released"), held = has("held"), copy = has("copy"), quiet = has("quiet"), probe = has("probe"),
      summary = has("summary"), simdesign = has("simdesign"),
      columns = substring(lines[-(1:4)], 2), is_logical = startsWith(lines[-(1:4)], "L")
    ))
    if (is.null(scenes[[use$script]])) scenes[[use$script]] <<- new_scene()
    if (!is.null(key)) uses[[key]] <- use
    use
  }

  use <- NULL
  take_up <- function(text) {
    was_quiet <- isTRUE(use$quiet)
    use <<- use_of(text)
    if (use$quiet && !was_quiet) sink(nowhere)
    if (was_quiet && !use$quiet) sink()
    enter(scenes[[use$script]])
  }
  nowhere <- file(nullfile(), "w")

  # head is that of the requests under way, of which so many are left. An error resumes there.
  head <- NULL
  left <- 0L
  answered <- 0

  serve <- function() {
    repeat {
      if (left == 0L) {
        head <<- .Internal(readBin(requests, "integer", 6L, NA_integer_, TRUE, FALSE))
        if (length(head) < 6L) quit(save = "no")
        may_wait <<- head[5] == 1L
        left <<- head[6]
        if (head[3] > 0L) take_up(readBin(requests, "raw", head[3]))
        # Compiling takes as long as this many requests lose without it.
        if (answered < 5000 && (answered <<- answered + left) >= 5000) answer <<- compiler::cmpfun(answer, list(optimize = 3L))
      }
      answer(head[1], if (nzchar(use$name)) global[[use$name]], use$arguments, use$released, scene$kind)
    }
  }

  # forceAndCall fixes the arguments, so that no closure can hold a promise of the driver's.
  answer <- function(action, f, arguments, released, kind) {
    if (head[2] > 0L && !released) arguments$n <- as.double(head[2])
    while (left > 0L) {
      left <<- left - 1L
      # The replication and its slot stand where a seed has its kind and its position.
      seed <- .Internal(readBin(requests, "integer", 626L, NA_integer_, TRUE, FALSE))
      if (!released) arguments$replication <- seed[1L]
      slot <- seed[2L]
      if (action > 2L) data <- if (!use$held) read_data(use, head[4]) else if (use$copy) copy_of(held[[slot]]) else held[[slot]]
      seed[1L] <- kind
      seed[2L] <- 624L
      if (kind == 10403L) global$.Random.seed <- seed else seed_other_kind(kind, seed[-(1:2)])
      if (action == 2L) {
        if (slot == 1L) held <<- vector("list", left + 1L)
        if (use$probe) before <- global$.Random.seed
        held[slot] <<- list(if (released) forceAndCall(2L, f, head[2], arguments) else forceAndCall(1L, f, arguments))
        if (use$probe) send_trace(held[[slot]], before) else if (length(warned) || !may_wait) reply("") else .Internal(writeBin(no_reply, replies, NA_integer_, FALSE, FALSE))
      } else if (action == 3L || action == 4L) {
        result <- if (released) forceAndCall(2L, f, data, arguments) else forceAndCall(2L, f, arguments, data)
        flat <- if (!is.object(result)) unlist(result)
        if (!is.double(flat) || !identical(names(flat), use$shape)) {
          send_result(result)
        } else if (length(warned) || !may_wait) {
          reply(use$text, flat)
        } else {
          .Internal(writeBin(use$start, replies, NA_integer_, FALSE, FALSE))
          .Internal(writeBin(flat, replies, NA_integer_, FALSE, FALSE))
        }
      } else if (action == 6L) {
        arguments$in_sample <- slot
        send_prediction(forceAndCall(2L, f, arguments, data))
      } else if (action == 1L) {
        load(use$script)
      } else {
        send_data(data)
      }
    }
  }
  no_reply <- raw(8)

  send_trace <- function(data, before) {
    after <- global$.Random.seed
    reply(paste0(tagged("data", digest(data)), tagged("generators", if (!identical(after, before)) digest(after))))
  }

  # With options(warn = 2), R itself turns the warning into an error that the script can catch.
  note <- function(warning) {
    level <- getOption("warn")
    if (level >= 2L) return()
    if (level >= 0L && length(warned) < 20L) {
      warned <<- c(warned, conditionMessage(warning))
      if (!use$quiet) cat("Warning: ", conditionMessage(warning), "\n", sep = "", file = stderr())
    }
    tryInvokeRestart("muffleWarning")
  }

  hush <- function(message) if (use$quiet) tryInvokeRestart("muffleMessage")

  # The stack is gone by the time that tryCatch has the error, so its places are noted before.
  places <- list()
  locate <- function(error) places <<- Filter(Negate(is.null), lapply(sys.calls(), attr, "srcref"))

  fail <- function(error) {
    at <- vapply(places, function(place) paste0(attr(place, "srcfile")$filename, ":", place[1], ": "), "")
    lines <- vapply(places, function(place) substr(as.character(place)[1], 1, 100), "")
    places <<- list()
    while (sink.number() > use$quiet) sink()
    flush(stdout())
    if (!use$quiet) cat("Error: ", conditionMessage(error), "\n", utils::tail(sprintf("  at %s%s\n", at, lines), 30), sep = "", file = stderr())
    warned <<- character()
    reply(tagged("error", paste0(utils::tail(at, 1), conditionMessage(error), collapse = " ")))
  }

  # The handlers stand outside the loop of requests, so a call that succeeds does not pay for them.
  repeat tryCatch(withCallingHandlers(serve(), warning = note, message = hush, error = locate), error = fail)
})
