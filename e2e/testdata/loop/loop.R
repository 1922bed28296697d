# The plain loop for one file of models. It shares no code with mcrun's driver.
# Arguments: the process's file, the models' file, the number of replications, and the models.
local({
  arguments <- commandArgs(trailingOnly = TRUE)
  models <- arguments[-(1:3)]
  top <- getwd()
  seed <- function(name) {
    words <- readBin(file.path(top, "seeds", name), "integer", 624)
    assign(".Random.seed", c(10403L, 624L, words), globalenv())
  }
  load_file <- function(file, place) {
    setwd(top)
    seed("load")
    source(file, local = place)
    list(place = place, folder = getwd())
  }
  is_one_file <- arguments[1] == arguments[2]
  process <- load_file(arguments[1], if (is_one_file) globalenv() else new.env(parent = globalenv()))
  own <- if (is_one_file) process else load_file(arguments[2], globalenv())

  has_warned <- FALSE
  attempt <- function(file, name, seed_name, ...) {
    setwd(file$folder)
    seed(seed_name)
    note <- function(warning) {
      has_warned <<- TRUE
      invokeRestart("muffleWarning")
    }
    tryCatch(withCallingHandlers(file$place[[name]](...), warning = note), error = function(error) NULL)
  }
  # The process's own variables are no part of the data.
  copy <- function(data) {
    bytes <- serialize(data, NULL, refhook = function(place) if (identical(place, process$place)) "process")
    unserialize(bytes, refhook = function(name) process$place)
  }

  for (i in seq_len(as.integer(arguments[3]))) {
    condition <- list(replication = i)
    has_warned <- FALSE
    data <- attempt(process, "generate", paste0("path", i), condition)
    draw_has_warned <- has_warned
    for (model in models) {
      has_warned <- draw_has_warned
      result <- if (!is.null(data)) {
        own_data <- copy(data)
        attempt(own, model, paste0("estimate", i), condition, own_data)
      }
      if (is.null(result)) cat(sprintf("%s,%d,,NaN,failed\n", model, i))
      cat(sprintf("%s,%d,%s,%.17g,%s\n", model, i, names(result), result, if (has_warned) "warned" else "ok"), sep = "")
    }
  }
})
