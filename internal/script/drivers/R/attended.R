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

# The pasted lines use one name of their own, which a script is unlikely to have.
in_case <- function(item) paste0("mcrun_case$", item)

# save_draw is called as generate begins.
save_draw <- function(use, arguments, n) {
  call_with <- function(item) sprintf("%s(%s)", use$name, toString(c(if (use$is_released) n, in_case(item))))
  saved_draw <<- list(condition = arguments, seed = global$.Random.seed, call = call_with("generate_condition"))
  write_case(arguments, NULL, call_with("condition"), repeats_draw = FALSE)
}

# save_call is called as any other function begins. The data of this script are drawn again, for what generate leaves behind.
save_call <- function(use, arguments, data, is_delivered) {
  words <- in_case(c("condition", "data"))
  call <- sprintf("%s(%s)", use$name, toString(if (use$is_released) rev(words) else words))
  write_case(arguments, data, call, repeats_draw = !is_delivered)
}

# seeding spells what set_seed does.
seeding <- function(seed) {
  clears_normal <- if (RNGkind()[2] == "Box-Muller") "set.seed(1); "
  resets_stream <- if (RNGkind()[1] == "L'Ecuyer-CMRG") "parallel::mc.reset.stream(); "
  paste0(clears_normal, ".Random.seed <- ", seed, "; ", resets_stream)
}

write_case <- function(condition, data, call, repeats_draw) {
  case <- list(condition = condition, data = data, seed = global$.Random.seed, load_seed = load_seed)
  reading <- sprintf("readRDS(%s)", deparse(Sys.getenv("MCRUN_CASE_NAME")))
  lines <- sprintf(".Random.seed <- %s$load_seed; source(%s); mcrun_case <- %s", reading, deparse(script), reading)
  if (repeats_draw) {
    case$generate_condition <- saved_draw$condition
    case$generate_seed <- saved_draw$seed
    lines <- c(lines, paste0(seeding(in_case("generate_seed")), in_case("data"), " <- ", saved_draw$call))
  }
  saveRDS(case, case_path)
  writeLines(c(lines, paste0(seeding(in_case("seed")), call)), paste0(case_path, ".lines"))
}
