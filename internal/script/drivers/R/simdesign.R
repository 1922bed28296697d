# The adapter for a script in the convention of the package SimDesign. It runs the script up to its
# first simulation, and turns that call's arguments into the functions that mcrun calls.

# What adapt finds out.
simulation <- NULL
design <- NULL
factors <- NULL
keys <- NULL
prepare_seed <- NULL
is_on <- NULL

adapt <- function(run_script) {
  prepare_seed <<- sample.int(1e9, 1)
  simulation <<- first_call(run_script)
  settings <- c(simulation[["control"]], simulation[["extra_options"]], simulation)
  is_on <<- vapply(switches, function(name) isTRUE(settings[[name]]), NA)
  design <<- structure(simulation$design, class = setdiff(class(simulation$design), "Design"))
  if (!is.data.frame(design) || !nrow(design)) refuse("the design of runSimulation must be a data frame with a row for each condition")
  factors <<- factors_of(design)
  keys <<- spell_rows(design)
  global$mcrun_generate <- generate
  global$mcrun_analyse <- analyse
  global$mcrun_summarise <- summarise
  if (nzchar(Sys.getenv("MCRUN_IMPORT"))) write_import(Sys.getenv("MCRUN_IMPORT"), simulation, keys)
}

with_own_seed <- function(seed, value) {
  saved <- global$.Random.seed
  on.exit(global$.Random.seed <- saved)
  set.seed(seed)
  value
}

# A point is a row of the design with its fixed objects. The latest few are kept.
known_points <- list()

point_of <- function(condition) {
  levels <- condition[factors]
  for (point in known_points) if (identical(point$levels, levels)) return(point)
  i <- find_row(spell_row(factors, levels), keys)
  row <- design[i, , drop = FALSE]
  if (!"ID" %in% names(row)) row$ID <- i
  fixed <- simulation[["fixed_objects"]]
  prepare <- simulation[["prepare"]]
  if (!is.null(prepare)) fixed <- with_own_seed(prepare_seed + i, prepare(condition = row, fixed_objects = fixed))
  point <- list2env(list(levels = levels, row = row[c("ID", setdiff(names(row), "ID"))], fixed = fixed))
  known_points <<- utils::head(c(point, known_points), 4)
  point
}

# run calls one function, or those of a list that do not skip this condition.
run <- function(functions, condition, ...) {
  point <- point_of(condition)
  row <- point$row
  if (is_on[["include_replication_index"]] || is_on[["include_reps"]]) row$REPLICATION <- condition$replication
  if (is_on[["warnings_as_errors"]]) {
    before <- options(warn = 2)
    on.exit(options(before))
  }
  # The arguments are fixed, so that a function in the data holds none of the adapter's variables.
  call_one <- function(f) forceAndCall(2L, f, condition = row, fixed_objects = point$fixed, ...)
  if (is.function(functions)) return(call_one(functions))
  skip <- function(error) if (grepl("^(ANALYSE|GENERATE)IF RAISED ERROR", conditionMessage(error))) invokeRestart("skipped")
  unless_skipped <- function(f) withRestarts(withCallingHandlers(call_one(f), error = skip), skipped = function() NULL)
  Filter(Negate(is.null), lapply(functions, unless_skipped))
}

# Without a generator, a number tells mcrun that the replications differ.
generate <- function(condition) {
  if (is.null(simulation$generate)) return(stats::runif(1))
  data <- run(simulation$generate, condition)
  if (is.function(simulation$generate)) return(data)
  if (!length(data)) refuse("GenerateIf leaves no generator for this condition")
  data[[length(data)]]
}

result_of <- function(condition, data) {
  result <- run(simulation$analyse, condition, dat = if (is.null(simulation$generate)) NA else data)
  if (is.list(simulation$analyse) && all(vapply(result, is_row, NA))) result <- unlist(result)
  if (!is.atomic(result)) return(result)
  is_refused <- if (!is_on[["allow_na"]]) anyNA(result) else !is_on[["allow_nan"]] && any(is.nan(result))
  if (is_refused) refuse("the analysis returned NA for ", toString(names(flatten(result, "result"))[is.na(result)]))
  result
}

# What is not stored comes back from one replication, so it must be the same in all.
analyse <- function(condition, data) {
  result <- result_of(condition, data)
  if (length(texts_of(result)) && !identical(texts_of(result), texts_of(form_at(condition)))) {
    refuse("mcrun stores only numbers, but a text in the result differs between replications; return a number for it")
  }
  margins <- if (!is_row(result)) margins_of(result)
  if (length(margins) && !identical(margins, margins_of(form_at(condition)))) {
    stop_run("the names of a table's rows or columns differ between the results, and mcrun cannot store those; return named vectors")
  }
  list(estimate = flatten(without_texts(result), "result"))
}

form_at <- function(condition) {
  point <- point_of(condition)
  condition$replication <- 1L
  try_once <- function() tryCatch(suppressWarnings(result_of(condition, generate(condition))), error = function(error) NULL)
  for (attempt in 1:50) {
    if (!is.null(point$form)) break
    point$form <- with_own_seed(attempt, try_once())
  }
  point$form
}

summarise <- function(condition, results) {
  form <- form_at(condition)
  results <- if (is_row(form)) stored_rows(results, form) else stored_lists(results, form)
  flatten(run(simulation$summarise, condition, results = results), "value")
}
