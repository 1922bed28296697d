# What the driver does for a person who tries a script: the debugger, and saving a call's arguments.

is_debugged <- Sys.getenv("MCRUN_DEBUG") == "1"

# A quiet call is one of mcrun's own checks, where no one expects to stop.
if (is_debugged) {
  makeActiveBinding("browser", function() if (is_quiet) function(...) invisible() else base::browser, as.environment("mcrun"))
}

# The debugger's Q leaves every call, the driver's too.
report_quitting <- function() {
  is_awaited <<- TRUE
  reply(notes = tagged("stop", "you left the debugger"))
}

case_path <- Sys.getenv("MCRUN_CASE")
is_saving <- grepl("[.]rds$", case_path, ignore.case = TRUE)

# These are the generator's state as the script began to load, and the latest call of generate.
load_seed <- NULL
saved_draw <- NULL

# save_draw is called as generate begins.
save_draw <- function(use, arguments, n) {
  call <- if (use$is_released) sprintf("%s(%d, case$generate_condition)", use$name, n) else paste0(use$name, "(case$generate_condition)")
  saved_draw <<- list(condition = arguments, seed = global$.Random.seed, call = call)
  write_case(saved_draw, NULL, sub("generate_condition", "condition", call, fixed = TRUE), repeats_draw = FALSE)
}

# save_call is called as any other function begins. The data of this script are drawn again, for what generate leaves behind.
save_call <- function(use, arguments, data, is_delivered) {
  repeats_draw <- !is_delivered && !is.null(saved_draw)
  words <- c("case$condition", if (repeats_draw) "data" else "case$data")
  call <- sprintf("%s(%s)", use$name, toString(if (use$is_released) rev(words) else words))
  write_case(list(condition = arguments, seed = global$.Random.seed), data, call, repeats_draw)
}

write_case <- function(own, data, call, repeats_draw) {
  case <- list(condition = own$condition, data = data, seed = own$seed, load_seed = load_seed)
  lines <- sprintf("case <- readRDS(%s); .Random.seed <- case$load_seed; source(%s)", deparse(Sys.getenv("MCRUN_CASE_NAME")), deparse(script))
  if (repeats_draw) {
    case$generate_condition <- saved_draw$condition
    case$generate_seed <- saved_draw$seed
    lines <- c(lines, paste(".Random.seed <- case$generate_seed; data <-", saved_draw$call))
  }
  saveRDS(case, case_path)
  writeLines(c(lines, paste(".Random.seed <- case$seed;", call)), paste0(case_path, ".lines"))
}
