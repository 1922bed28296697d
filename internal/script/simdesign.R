# The adapter for a script in the convention of the package SimDesign. It runs the script up to its
# first simulation, and turns that call's arguments into the functions that mcrun calls.
function(run_script) {
  global <- globalenv()
  prepare_seed <- sample.int(1e9, 1)
  refuse <- function(...) stop(..., call. = FALSE)

  # ---- The script's call

  # The others are never evaluated, so that no cluster is started.
  read <- c("fixed_objects", "packages", "prepare", "control", "debug", "load_seed", "load_seed_prepare")
  harmless <- c("filename", "dirname", "save", "store_results", "save_results", "save_details", "save_seeds", "resume", "parallel", "ncores", "cl",
                "MPI", "not_parallel", "notification", "notifier", "beep", "sound", "progress", "verbose", "check.globals", "seed", "iseed", "arrayID",
                "array2row", "addArrayInfo", "max_errors", "CI", "boot_method", "boot_draws", "stop_on_fatal", "store_warning_seeds")
  # Older versions take these as arguments, and newer ones in control.
  switches <- c("allow_na", "allow_nan", "warnings_as_errors", "include_replication_index", "include_reps")

  capture <- function(design = data.frame(row.names = 1L), replications, generate = NULL, analyse, summarise = NULL, ...) {
    named <- names(substitute(list(...)))[-1]
    if (sum(nzchar(named)) < ...length()) refuse("give a name to each argument of runSimulation after summarise")
    call <- list(design = design, replications = replications, generate = generate, analyse = analyse, summarise = summarise)
    for (i in which(named %in% c(read, switches, "extra_options"))) call[named[i]] <- list(...elt(i))
    call$unknown <- setdiff(named, c(read, harmless, switches, "extra_options"))
    invokeRestart("captured", call)
  }
  replaced <- list(runSimulation = capture, runArraySimulation = capture, getArrayID = function(...) 1L)

  skip_unless <- function(signal) function(x, condition = NULL) if (!eval(substitute(x), condition, parent.frame())) refuse(signal)
  stand_ins <- c(replaced, list(
    AnalyseIf = skip_unless("ANALYSEIF RAISED ERROR"),
    GenerateIf = skip_unless("GENERATEIF RAISED ERROR"),
    Attach = function(...) {
      values <- do.call(c, lapply(list(...), as.list))
      invisible(list2env(lapply(values, function(x) if (is.list(x) && length(x) == 1L) x[[1]] else x), parent.frame()))
    },
    `::` = function(package, name) {
      package <- as.character(substitute(package))
      name <- as.character(substitute(name))
      if (package == "SimDesign" && name %in% names(stand_ins)) stand_ins[[name]] else getExportedValue(package, name)
    }
  ))

  is_installed <- nzchar(system.file(package = "SimDesign"))
  if (is_installed) {
    namespace <- loadNamespace("SimDesign")
    for (name in intersect(names(replaced), names(namespace))) {
      unlockBinding(name, namespace)
      namespace[[name]] <- replaced[[name]]
    }
  } else {
    attach(stand_ins, name = "package:stand-ins", warn.conflicts = FALSE)
  }
  call <- withRestarts({ run_script(); NULL }, captured = identity)
  if (is.null(call)) refuse("it ends without calling runSimulation or runArraySimulation")
  for (package in c(if (is_installed) "SimDesign", sub("\\s*[<>=].*", "", call[["packages"]]))) library(package, character.only = TRUE)
  is_on <- function(name) isTRUE(c(call[["control"]], call[["extra_options"]], call)[[name]])
  design <- structure(call$design, class = setdiff(class(call$design), "Design"))
  if (!is.data.frame(design) || !nrow(design)) refuse("the design of runSimulation must be a data frame with a row for each condition")

  # ---- The study names each row of the design by its labels.

  label <- function(x, column) {
    if (is.factor(x)) x <- as.character(x)
    is_plain <- (is.numeric(x) || is.logical(x) || is.character(x)) && is.null(dim(x)) && length(x) %in% 1:100
    if (is_plain && (!is.character(x) || all(grepl("^[[:graph:]]([[:print:]]*[[:graph:]])?$", x) & nchar(x, "bytes") <= 60 | is.na(x)))) return(unname(x))
    first <- Position(function(other) identical(other, x), column)
    if (isTRUE(nzchar(names(column)[first]))) names(column)[first] else paste("item", match(first, which(!duplicated(column))))
  }
  spell <- function(x) {
    words <- if (is.character(x)) paste0('"', gsub('(["\\\\])', "\\\\\\1", x), '"') else tolower(sprintf("%.15g", x))
    if (is.logical(x)) words <- tolower(x)
    words[is.na(x)] <- '"NA"'
    if (length(x) == 1L) words else paste0("[", paste(words, collapse = ", "), "]")
  }
  factors <- make.unique(sub("^([^[:alpha:]]|replication$|inf$|nan$)", "x\\1", gsub("[^[:alnum:]_.]", "_", substr(names(design), 1, 36)), ignore.case = TRUE))
  spell_row <- function(levels) paste0("{ ", paste(ifelse(grepl("^\\w+$", factors, perl = TRUE), factors, dQuote(factors, FALSE)), "=", vapply(levels, spell, ""), collapse = ", "), " }")
  keys <- vapply(seq_len(nrow(design)), function(i) spell_row(lapply(design, function(column) label(if (is.matrix(column)) column[i, ] else column[[i]], column))), "")
  # A text "NA" stands for a missing level, and makes text of the rest of its list.
  loosely <- function(key) gsub('"', "", tolower(key), fixed = TRUE)

  with_own_seed <- function(seed, value) {
    saved <- global$.Random.seed
    on.exit(global$.Random.seed <- saved)
    set.seed(seed)
    value
  }

  known <- list()
  point_of <- function(condition) {
    levels <- condition[factors]
    for (point in known) if (identical(point$levels, levels)) return(point)
    key <- spell_row(levels)
    i <- if (key %in% keys) match(key, keys) else match(loosely(key), loosely(keys))
    if (is.na(i)) refuse("its design has no row ", key, "; change the design in the script, and import it again")
    row <- design[i, , drop = FALSE]
    if (!"ID" %in% names(row)) row$ID <- i
    fixed <- call[["fixed_objects"]]
    if (!is.null(call[["prepare"]])) fixed <- with_own_seed(prepare_seed + i, call[["prepare"]](condition = row, fixed_objects = fixed))
    point <- list2env(list(levels = levels, row = row[c("ID", setdiff(names(row), "ID"))], fixed = fixed))
    known <<- utils::head(c(point, known), 4)
    point
  }

  # ---- The three functions

  is_numbered <- is_on("include_replication_index") || is_on("include_reps")
  is_strict <- is_on("warnings_as_errors")
  allows <- c(na = is_on("allow_na"), nan = is_on("allow_nan") && is_on("allow_na"))

  # run calls one function, or those of a list that do not skip this condition.
  run <- function(functions, condition, ...) {
    point <- point_of(condition)
    row <- point$row
    if (is_numbered) row$REPLICATION <- condition$replication
    if (is_strict) {
      before <- options(warn = 2)
      on.exit(options(before))
    }
    if (is.function(functions)) return(functions(condition = row, ..., fixed_objects = point$fixed))
    skip <- function(error) if (grepl("^(ANALYSE|GENERATE)IF RAISED ERROR", conditionMessage(error))) invokeRestart("skipped")
    each <- function(f) withRestarts(withCallingHandlers(f(condition = row, ..., fixed_objects = point$fixed), error = skip), skipped = function() NULL)
    Filter(Negate(is.null), lapply(functions, each))
  }

  # Without a generator, a number tells mcrun that the replications differ.
  global$mcrun_generate <- function(condition) {
    if (is.null(call$generate)) return(stats::runif(1))
    data <- run(call$generate, condition)
    if (is.function(call$generate)) return(data)
    if (!length(data)) refuse("GenerateIf leaves no generator for this condition")
    data[[length(data)]]
  }

  is_row <- function(x) !is.list(x) || is.data.frame(x) && nrow(x) == 1L
  result_of <- function(condition, data) {
    result <- run(call$analyse, condition, dat = if (is.null(call$generate)) NA else data)
    if (is.list(call$analyse) && all(vapply(result, is_row, NA))) result <- unlist(result)
    if (is.atomic(result) && (!allows[["na"]] && anyNA(result) || !allows[["nan"]] && any(is.nan(result)))) {
      refuse("the analysis returned NA for ", toString(names(flatten(result, "result"))[is.na(result)]))
    }
    result
  }

  flatten <- function(x, nameless) {
    if (is.data.frame(x) && nrow(x) > 1L && !all(vapply(x, is.numeric, NA))) x <- Filter(function(column) is.numeric(column) || is.logical(column), x)
    if (is.matrix(x) && !is.null(colnames(x))) {
      rows <- if (nrow(x) > 1L) paste0(".", if (is.null(rownames(x))) seq_len(nrow(x)) else rownames(x))
      x <- structure(c(x), names = paste0(colnames(x)[col(x)], rows))
    }
    flat <- unlist(x)
    if (!is.numeric(flat) && !is.logical(flat)) refuse("mcrun stores only numbers, but a result has ", class(flat)[1], " values; leave them out")
    labels <- names(flat)
    if (is.null(labels)) labels <- character(length(flat))
    if (!all(nzchar(labels))) labels[!nzchar(labels)] <- if (length(flat) == 1L) nameless else paste0(nameless, "_", which(!nzchar(labels)))
    structure(as.double(flat), names = if (anyDuplicated(labels)) make.unique(labels) else labels)
  }

  # The texts of a list are not stored. They come back from one replication, so they must be the same in all.
  texts_of <- function(x) if (!is_row(x)) rapply(x, as.character, c("character", "factor"), how = "unlist")
  global$mcrun_analyse <- function(condition, data) {
    result <- result_of(condition, data)
    if (length(texts_of(result))) {
      if (!identical(texts_of(result), texts_of(form_at(condition)))) refuse("mcrun stores only numbers, but a text in the result differs between replications; return a number for it")
      if (!is.data.frame(result)) result <- rapply(result, function(x) NULL, c("character", "factor"), how = "replace")
    }
    list(estimate = flatten(result, "result"))
  }

  # fill gives the stored numbers of one replication the form of another's result.
  fill <- function(form, numbers) {
    used <- 0L
    filled <- rapply(list(form), how = "replace", function(x) {
      if (is.numeric(x) || is.logical(x)) x[] <- as.vector(numbers[used + seq_along(x)], if (is.logical(x)) "logical" else "double")
      if (is.numeric(x) || is.logical(x)) used <<- used + length(x)
      x
    })[[1]]
    if (used != length(numbers)) refuse("the analysis returns lists of different shapes; let it return named numbers")
    filled
  }

  # Only numbers are stored, so one more replication shows the form that they came in.
  form_at <- function(condition) {
    point <- point_of(condition)
    condition$replication <- 1L
    for (attempt in 1:50) {
      if (!is.null(point$form)) break
      point$form <- with_own_seed(attempt, tryCatch(suppressWarnings(result_of(condition, global$mcrun_generate(condition))), error = function(error) NULL))
    }
    point$form
  }

  global$mcrun_summarise <- function(condition, results) {
    form <- form_at(condition)
    if (!is_row(form)) {
      results <- lapply(asplit(as.matrix(results), 1), fill, form = form)
    } else if (length(form) == 1L && is.null(names(form)) && ncol(results) == 1L) {
      results <- if (is.logical(form)) results[[1]] != 0 else results[[1]]
    } else {
      logical <- intersect(names(Filter(is.logical, as.list(form))), names(results))
      if (length(logical)) results[logical] <- results[logical] != 0
    }
    flatten(run(call$summarise, condition, results = results), "value")
  }

  # ---- What "mcrun import" needs to know

  if (nzchar(Sys.getenv("MCRUN_IMPORT"))) {
    counts <- tapply(rep_len(call$replications, length(keys)), factor(keys, unique(keys)), sum)
    given <- Filter(function(name) !is.null(call[[name]]) && !identical(call[[name]], "none"), c("debug", "load_seed", "load_seed_prepare"))
    if (length(unique(counts)) > 1L) given <- c(given, "replications that differ between rows (each gets the largest number)")
    writeLines(useBytes = TRUE, con = Sys.getenv("MCRUN_IMPORT"), enc2utf8(c(
      sprintf("replications\t%.0f", max(counts)), if (is.function(call$summarise)) "summarise\t",
      sprintf("unsupported\t%s", c(given, call$unknown)), if (length(factors)) paste0("condition\t", unique(keys))
    )))
  }
}
