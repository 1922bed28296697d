# Capturing a script's call of runSimulation, from the package SimDesign.

# The other arguments are never evaluated, so that no cluster is started.
read_arguments <- c("fixed_objects", "packages", "prepare", "control", "debug", "load_seed", "load_seed_prepare", "extra_options")

harmless_arguments <- c(
  "filename", "dirname", "save", "store_results", "save_results", "save_details", "save_seeds", "resume", "parallel", "ncores", "cl",
  "MPI", "not_parallel", "notification", "notifier", "beep", "sound", "progress", "verbose", "check.globals", "seed", "iseed", "arrayID",
  "array2row", "addArrayInfo", "max_errors", "CI", "boot_method", "boot_draws", "stop_on_fatal", "store_warning_seeds"
)

# Older versions take these as arguments, and newer ones in control.
switches <- c("allow_na", "allow_nan", "warnings_as_errors", "include_replication_index", "include_reps")

capture <- function(design = data.frame(row.names = 1L), replications, generate = NULL, analyse, summarise = NULL, ...) {
  named <- names(substitute(list(...)))[-1]
  if (sum(nzchar(named)) < ...length()) refuse("give a name to each argument of runSimulation after summarise")
  call <- list(design = design, replications = replications, generate = generate, analyse = analyse, summarise = summarise)
  for (i in which(named %in% c(read_arguments, switches))) call[named[i]] <- list(...elt(i))
  call$unknown <- setdiff(named, c(read_arguments, harmless_arguments, switches))
  invokeRestart("captured", call)
}

replaced <- list(runSimulation = capture, runArraySimulation = capture, getArrayID = function(...) 1L)

skip_unless <- function(signal) function(x, condition = NULL) if (!eval(substitute(x), condition, parent.frame())) refuse(signal)

# These serve where SimDesign is not installed.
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

# first_call runs the script up to its first simulation, and returns that call's arguments.
first_call <- function(run_script) {
  is_installed <- nzchar(system.file(package = "SimDesign"))
  if (is_installed) {
    namespace <- loadNamespace("SimDesign")
    for (name in intersect(names(replaced), names(namespace))) {
      unlockBinding(name, namespace)
      namespace[[name]] <- replaced[[name]]
    }
  }
  attach(if (is_installed) replaced else stand_ins, name = "package:stand-ins", warn.conflicts = FALSE)
  run_to_end <- function() {
    run_script()
    refuse("it ends without calling runSimulation or runArraySimulation")
  }
  call <- withRestarts(run_to_end(), captured = identity)
  packages <- c(if (is_installed) "SimDesign", sub("\\s*[<>=].*", "", call[["packages"]]))
  for (package in packages) library(package, character.only = TRUE)
  call
}
