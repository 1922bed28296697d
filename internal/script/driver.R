# mcrun's driver for R. It needs only base R, and keeps out of the script's global environment.
local(envir = new.env(parent = baseenv()), {
  script <- commandArgs(trailingOnly = TRUE)[1]
  requests <- file("/dev/fd/3", "rb", raw = TRUE)
  replies <- file("/dev/fd/4", "wb", raw = TRUE)
  global <- globalenv()
  warned <- character()
  may_wait <- FALSE

  tagged <- function(tag, texts) paste0(tag, "\t", gsub("[\r\n\t]+", " ", enc2utf8(texts), useBytes = TRUE), "\n", collapse = "")

  # The checks of readBin and writeBin would take longer than all else that the driver does.
  read <- function(what, n) .Internal(readBin(requests, what, n, NA_integer_, TRUE, FALSE))

  read_frame <- function(columns, n) {
    structure(lapply(columns, function(name) read("double", n)), names = columns, class = "data.frame", row.names = c(NA, -n))
  }

  reply <- function(text, numbers = double()) {
    if (length(warned)) text <- paste0(text, tagged("warning", warned))
    warned <<- character()
    text <- charToRaw(text)
    .Internal(writeBin(c(length(text), length(numbers)), replies, NA_integer_, FALSE, FALSE))
    .Internal(writeBin(text, replies, NA_integer_, FALSE, FALSE))
    .Internal(writeBin(numbers, replies, NA_integer_, FALSE, FALSE))
    if (!may_wait) .Internal(flush(replies))
  }

  # The worker is replaced after an error, so one handler outside the loop serves all calls.
  fail <- function(error, calls) {
    places <- vapply(calls, function(call) {
      at <- attr(call, "srcref")
      if (is.null(at)) "" else paste0(attr(at, "srcfile")$filename, ":", at[1], ": ")
    }, "")
    own <- nzchar(places)
    message("Error: ", conditionMessage(error))
    for (i in utils::tail(which(own), 30)) message("  at ", places[i], substr(as.character(attr(calls[[i]], "srcref"))[1], 1, 100))
    flush(stdout())
    may_wait <<- FALSE
    reply(tagged("error", paste0(utils::tail(places[own], 1), conditionMessage(error))))
    quit(save = "no", status = 1)
  }

  numbers_of <- function(x, what) {
    if (is.list(x) && all(lengths(x) == 1L)) x <- unlist(lapply(x, unname))
    if (!is.numeric(x) && !is.logical(x)) stop(what, " must be numbers, not ", class(x)[1], call. = FALSE)
    x
  }

  send_data <- function(data) {
    if (is.double(data) && is.null(attributes(data))) return(reply("", data))
    if (is.matrix(data) && !is.null(colnames(data))) data <- as.data.frame(data)
    if (!is.list(data)) return(reply("", as.double(numbers_of(data, "what generate returns"))))
    if (is.null(names(data)) || length(unique(lengths(data))) != 1L) stop("generate must return numbers, or a data frame", call. = FALSE)
    for (name in names(data)) numbers_of(data[[name]], paste("the column", name))
    reply(tagged("column", names(data)), as.double(unlist(data, use.names = FALSE)))
  }

  parts <- c("estimate", "std_error", "p_value")
  last_names <- last_text <- NULL
  send_result <- function(result) {
    flat <- unlist(result)
    if (is.double(flat) && !is.null(last_names) && identical(names(flat), last_names)) return(reply(last_text, flat))
    last_names <<- names(flat)
    if (!is.list(result) || !any(names(result) %in% parts)) result <- list(estimate = result)
    for (i in seq_along(result)) if (!is.numeric(result[[i]]) && length(result[[i]])) result[[i]] <- numbers_of(result[[i]], names(result)[i])
    shape <- lapply(result, names)
    if (any(lengths(shape) != lengths(result))) stop("each number that estimate returns needs a name, as c(rho = 0.5)", call. = FALSE)
    last_text <<- if (sum(lengths(shape))) tagged(rep(names(shape), lengths(shape)), unlist(shape, use.names = FALSE)) else ""
    reply(last_text, as.double(unlist(result, use.names = FALSE)))
  }

  load <- function() {
    options(keep.source = TRUE)
    eval(parse(script, keep.source = TRUE, encoding = "UTF-8"), global)
    defined <- Filter(function(name) is.function(global[[name]]), c("generate", "estimate"))
    warned <<- character()
    reply(paste0(tagged("version", R.version.string), if (length(defined)) tagged("function", defined)))
  }

  serve <- function() {
    known <- list(list(), list(), list())
    repeat {
      head <- read("integer", 5L)
      if (length(head) < 5L) break
      may_wait <<- head[5] == 1L
      action <- head[1]
      # Mersenne-Twister, with Inversion and Rejection as by default, and all of its state.
      global$.Random.seed <- c(10403L, 624L, read("integer", 624L))
      text <- read("raw", head[3])
      if (!identical(text, known[[action]]$text)) {
        lines <- rawToChar(text)
        Encoding(lines) <- "UTF-8"
        lines <- strsplit(lines, "\n", fixed = TRUE)[[1]]
        known[[action]] <- list(text = text, parameters = eval(str2lang(lines[1])), columns = lines[-1])
      }
      call <- known[[action]]
      if (action == 1L) {
        load()
      } else if (action == 2L) {
        data <- global$generate(head[2], call$parameters)
        send_data(data)
      } else {
        data <- if (length(call$columns)) read_frame(call$columns, head[2]) else read("double", head[4])
        result <- global$estimate(data, call$parameters)
        send_result(result)
      }
    }
  }

  note <- function(warning) {
    if (length(warned) < 20L) {
      warned <<- c(warned, conditionMessage(warning))
      cat("Warning: ", conditionMessage(warning), "\n", sep = "", file = stderr())
    }
    tryInvokeRestart("muffleWarning")
  }
  # The outer handler gets what leaves no stack to run the inner one on.
  tryCatch(withCallingHandlers(serve(), warning = note, error = function(e) fail(e, sys.calls())), error = function(e) fail(e, list()))
})
