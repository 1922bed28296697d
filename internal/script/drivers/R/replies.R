# Writing replies. Here and in calls.R, .Internal spares checks that would take longer than a quick call does.

global <- globalenv()
replies <- file("/dev/fd/4", "wb", raw = TRUE)

# The warnings of the call under way, and whether mcrun waits for its reply.
warned <- character()
is_awaited <- TRUE

tagged <- function(tag, texts) {
  if (!length(texts)) return("")
  paste0(tag, "\t", on_one_line(texts), "\n", collapse = "")
}

on_one_line <- function(texts) gsub("[\r\n\t]+", " ", enc2utf8(as.character(texts)), useBytes = TRUE)

namespace_count <- 0L

new_packages <- function() {
  loaded <- loadedNamespaces()
  if (length(loaded) == namespace_count) return("")
  namespace_count <<- length(loaded)
  versions <- vapply(loaded, function(name) as.character(getNamespaceVersion(name)), "")
  is_part_of_r <- versions == as.character(getRversion())
  tagged("package", paste(loaded, versions)[!is_part_of_r])
}

# Replies that are only numbers wait here, since each write to the pipe wakes mcrun.
waiting <- list()

# form says what the numbers are. It is a text, or bytes, or NULL for that of the function's previous reply.
# measures are the call's seconds and its ending.
reply <- function(form = "", numbers = NULL, measures = c(0, 0), notes = "") {
  if (length(warned)) {
    notes <- paste0(notes, tagged("warning", warned))
    warned <<- character()
  }
  if (is_awaited) notes <- paste0(notes, new_packages())
  notes <- charToRaw(notes)
  if (is.character(form)) form <- charToRaw(form)
  form_size <- if (is.null(form)) -1 else length(form)
  head <- c(form_size, length(notes), length(numbers), measures)
  .Internal(writeBin(c(unlist(waiting), head, numbers), replies, NA_integer_, FALSE, FALSE))
  waiting <<- list()
  if (length(form)) .Internal(writeBin(form, replies, NA_integer_, FALSE, FALSE))
  if (length(notes)) .Internal(writeBin(notes, replies, NA_integer_, FALSE, FALSE))
  if (is_awaited) .Internal(flush(replies))
}

# refuse fails the call under way, and stop_run ends the whole run.
refuse <- function(...) stop(..., call. = FALSE)

stop_run <- function(...) stop(errorCondition(paste0(...), class = "mcrun_stop"))
