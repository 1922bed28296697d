# Warnings and errors of a call, and telling the machine's faults from the script's.

# What a quiet call prints is dropped.
is_quiet <- FALSE
nowhere <- file(nullfile(), "w")

set_quiet <- function(wanted) {
  if (wanted) sink(nowhere) else sink()
  is_quiet <<- wanted
  if (is_debugged) debuggingState(!wanted)
}

most_warnings <- 20L

# With options(warn = 2), R itself turns the warning into an error that the script can catch.
note_warning <- function(warning) {
  level <- getOption("warn")
  if (level >= 2L) return()
  if (level >= 0L && length(warned) < most_warnings) {
    warned <<- c(warned, conditionMessage(warning))
    if (!is_quiet) cat("Warning: ", conditionMessage(warning), "\n", sep = "", file = stderr())
  }
  tryInvokeRestart("muffleWarning")
}

hush_message <- function(message) if (is_quiet) tryInvokeRestart("muffleMessage")

# The stack is gone by the time that tryCatch has the error, so its places are noted before.
places <- list()

note_places <- function(error) places <<- Filter(Negate(is.null), lapply(sys.calls(), attr, "srcref"))

# These are the messages as R's source and the C library have them, by the domain that translates them.
memory_messages <- list(R = c(
  "cannot allocate vector of size %0.1f Gb", "cannot allocate vector of size %0.1f Mb", "cannot allocate vector of size %0.f Kb",
  "cannot allocate memory block of size %0.1f Gb", "cannot allocate memory block of size %0.f Tb",
  "memory exhausted (limit reached?)", "vector memory exhausted (limit reached?)", "cons memory exhausted (limit reached?)",
  "vector memory limit of %0.1f %s reached, see mem.maxVSize()", "cons memory limit of %llu nodes reached, see mem.maxNSize()",
  "'Calloc' could not allocate memory (%.0f of %u bytes)", "'R_Calloc' could not allocate memory (%.0f of %u bytes)",
  "'R_Calloc' could not allocate memory (%llu of %llu bytes)"
), libc = "Cannot allocate memory")

machine_messages <- list(
  R = "unable to load shared object '%s':\n  %s",
  `R-base` = "there is no package called %s",
  libc = c("No space left on device", "Disk quota exceeded")
)

# says_any looks for the messages in the language that R speaks now.
says_any <- function(texts, messages) {
  for (domain in names(messages)) {
    for (template in gettext(messages[[domain]], domain = domain)) {
      pieces <- strsplit(template, "%[0-9.$]*l*[dfsu]")[[1]]
      pattern <- paste0("(?s)", paste0("\\Q", pieces, "\\E", collapse = ".*"))
      if (any(grepl(pattern, texts, perl = TRUE, useBytes = TRUE))) return(TRUE)
    }
  }
  FALSE
}

# R gives the reason why a file cannot be written in a warning, just before the error.
setback_of <- function(message) {
  if (says_any(message, memory_messages)) return("memory")
  if (says_any(message, machine_messages) || says_any(utils::tail(warned, 1), machine_messages["libc"])) return("machine")
  NULL
}

# send_error puts the preface between the error's place and its message.
send_error <- function(error, preface) {
  message <- paste(conditionMessage(error), collapse = " ")
  at <- vapply(places, function(place) paste0(attr(place, "srcfile")$filename, ":", place[1], ": "), "")
  lines <- vapply(places, function(place) substr(as.character(place)[1], 1, 100), "")
  places <<- list()
  if (!is_quiet) is_saving <<- FALSE
  while (sink.number() > is_quiet) sink()
  flush(stdout())
  if (!is_quiet) cat("Error: ", message, "\n", utils::tail(sprintf("  at %s%s\n", at, lines), 30), sep = "", file = stderr())
  setback <- setback_of(message)
  if (length(warned) && says_any(message, list(R = "cannot open the connection"))) message <- utils::tail(warned, 1) # it names the file
  warned <<- character()
  if (inherits(error, "mcrun_stop")) return(reply(notes = tagged("stop", message)))
  reply(notes = paste0(tagged("error", paste0(utils::tail(at, 1), preface, message)), tagged("setback", setback)))
}
