# Reading requests, and calling the script's functions.

requests <- file("/dev/fd/3", "rb", raw = TRUE)

read_lines <- function(size) {
  text <- rawToChar(readBin(requests, "raw", size))
  Encoding(text) <- "UTF-8"
  strsplit(text, "\n", fixed = TRUE)[[1]]
}

# ---- Loading

# What can change a result beside the packages, each as a name and a version. R has started in the user's project, for its .Rprofile.
describe_surroundings <- function() {
  profiles <- Filter(file.exists, c(".Rprofile", ".Renviron"))
  if (!".Rprofile" %in% profiles && file.exists("~/.Rprofile")) profiles <- c(profiles, "~/.Rprofile")
  sums <- if (length(profiles)) paste(profiles, substr(tools::md5sum(profiles), 1, 8))
  blas <- extSoftVersion()[["BLAS"]]
  blas_line <- if (nzchar(blas)) paste("R:BLAS", file.path(basename(dirname(blas)), basename(blas)))
  c(sums, paste("R:collation", Sys.getlocale("LC_COLLATE")), blas_line)
}

load_script <- function(is_simdesign) {
  surroundings <- describe_surroundings()
  setwd(study_folder)
  load_seed <<- global$.Random.seed
  options(keep.source = TRUE)
  code <- parse(script, keep.source = TRUE, encoding = "UTF-8")
  run_script <- function() eval(code, global)
  if (is_simdesign) {
    adapter <- new.env(parent = environment(load_script))
    for (part in c("simdesign_call.R", "simdesign_design.R", "simdesign_results.R", "simdesign.R")) {
      eval(parse(file.path(driver_folder, part), keep.source = FALSE), adapter)
    }
    adapter$adapt(run_script)
  } else {
    run_script()
  }
  kind <<- current_kind()
  warned <<- character()
  functions <- Filter(is.function, as.list(global))
  dotted_functions <<- grep(".", names(functions), fixed = TRUE, value = TRUE)
  signatures <- vapply(functions, function(f) paste(names(formals(f)), collapse = " "), "")
  form <- paste0(tagged("version", R.version.string), tagged("function", paste(names(functions), signatures)))
  reply(form, notes = tagged("package", surroundings))
}

# A use is a function with its arguments. It also keeps the form of its latest result.
uses <- list()

define_use <- function(number, lines) {
  uses[[number]] <<- list2env(list(
    name = lines[1],
    arguments = eval(str2lang(lines[2]), baseenv()),
    is_released = lines[3] == "released",
    is_summary = lines[3] == "summary"
  ))
}

# ---- The data that the interpreter holds

# drawn is a list of what generate last returned, or NULL if that failed. Its snapshot waits until a model needs it.
drawn <- NULL
drawn_snapshot <- NULL

# delivered is the snapshot of the latest numbers from mcrun, or else the latest parcel.
delivered <- NULL

# parcel_in_use is the parcel that the call under way got its data from, if any.
parcel_in_use <- NULL

copy_of_drawn <- function() {
  if (!is.na(own_namespace_count) && is_unchangeable(drawn[[1]])) return(drawn[[1]])
  if (is.null(drawn_snapshot)) drawn_snapshot <<- snapshot_of(drawn[[1]])
  copy_from(drawn_snapshot)
}

copy_of_delivered <- function() {
  if (is.null(delivered$script)) return(copy_from(delivered))
  parcel_in_use <<- delivered
  unpack(delivered)
}

# ---- Requests

# The actions, as protocol.go numbers them. Those up to action_load have a seed.
action_generate <- 1L
action_analyse <- 2L
action_predict <- 3L
action_load <- 4L
action_export <- 5L
action_pack <- 6L
action_take_numbers <- 7L
action_take_parcel <- 8L

# The places in a request's head.
at_action <- 1L
at_use <- 2L
at_n <- 3L
at_replication <- 4L
at_in_sample <- 5L
at_awaited <- 6L
at_quiet <- 7L
at_probe <- 8L
at_delivered <- 9L
at_text_size <- 10L
at_parcel_size <- 11L
at_same_seed <- 12L

# seed is the latest that mcrun has sent.
seed <- NULL

export_drawn <- function(is_delivered, rows) {
  if (is_delivered) delivered <<- NULL
  if (is.null(drawn)) return(reply())
  plain <- plain_numbers(drawn[[1]])
  if (is_delivered && is_table_of(plain, rows)) delivered <<- snapshot_of(as_real_numbers(plain))
  send_numbers(plain)
}

# prepare answers the requests that call no function.
prepare <- function(head) {
  action <- head[at_action]
  lines <- read_lines(head[at_text_size])
  if (action == action_load) {
    set_seed(readBin(requests, "integer", 626L))
    load_script(identical(lines, "simdesign"))
  } else if (action == action_take_numbers) {
    delivered <<- snapshot_of(read_numbers(lines, requests))
    reply()
  } else if (action == action_take_parcel) {
    delivered <<- receive_parcel(readBin(requests, "raw", head[at_parcel_size]))
    reply()
  } else if (action == action_export) {
    export_drawn(head[at_delivered] == 1L, head[at_n])
  } else if (is.null(drawn)) {
    reply()
  } else {
    reply(pack(drawn[[1]]))
  }
}

# A script has loaded all that it uses after the first number of requests. Compiling in full takes as long as the second lose without it.
requests_before_looking <- 500
requests_before_compiling <- 15000
answered <- 0

compile_busy_functions <- function() {
  driver <- environment(serve)
  for (name in c("answer_requests", "copy_of_drawn", "is_unchangeable", "snapshot_of", "copy_from", "send_result", "fits", "ending")) {
    driver[[name]] <- compiler::cmpfun(driver[[name]], list(optimize = 3L, suppressAll = TRUE))
  }
}

# answer_requests is one long function, since calling a few short ones would take as long as a quick model does.
# forceAndCall fixes the arguments, so that no closure can hold a promise of the driver's.
answer_requests <- function(count) {
  for (i in seq_len(count)) {
    head <- .Internal(readBin(requests, "integer", at_same_seed, NA_integer_, TRUE, FALSE))
    if (length(head) < at_same_seed) quit(save = "no")
    action <- head[at_action]
    is_awaited <<- head[at_awaited] == 1L
    parcel_in_use <<- NULL
    if (head[at_quiet] != is_quiet) set_quiet(!is_quiet)
    if (action >= action_load) {
      prepare(head)
      next
    }
    if (head[at_text_size] > 0L) define_use(head[at_use], read_lines(head[at_text_size]))
    if (head[at_same_seed] == 0L) seed <<- .Internal(readBin(requests, "integer", 626L, NA_integer_, TRUE, FALSE))
    use <- uses[[head[at_use]]]
    f <- global[[use$name]]
    arguments <- use$arguments
    if (!use$is_released) {
      if (head[at_n] > 0L) arguments$n <- as.double(head[at_n])
      arguments$replication <- head[at_replication]
    }
    if (action == action_generate) {
      drawn <<- NULL
      drawn_snapshot <<- NULL
    } else if (is.null(if (head[at_delivered] == 1L) delivered else drawn)) {
      reply()
      next
    } else if (head[at_delivered] == 1L) {
      data <- copy_of_delivered()
    } else {
      data <- copy_of_drawn()
    }

    if (kind == default_kind) global$.Random.seed <- seed else set_seed(seed)
    if (action == action_analyse) {
      if (is_saving) save_call(use, arguments, data, head[at_delivered] == 1L)
      began <- .Internal(Sys.time())
      result <- if (use$is_released) forceAndCall(2L, f, data, arguments) else forceAndCall(2L, f, arguments, data)
      send_result(result, use, c(.Internal(Sys.time()) - began, ending()))
    } else if (action == action_generate) {
      if (is_saving) save_draw(use, arguments, head[at_n])
      before <- global$.Random.seed
      drawn <<- list(if (use$is_released) forceAndCall(2L, f, head[at_n], arguments) else forceAndCall(1L, f, arguments))
      if (head[at_probe] == 1L) {
        reply(trace_of(drawn[[1]], before), NULL, c(0, ending()))
      } else if (is_awaited || length(warned)) {
        reply("", NULL, c(0, ending()))
      } else {
        waiting[[length(waiting) + 1L]] <<- c(0, 0, 0, 0, ending())
      }
    } else {
      arguments$in_sample <- head[at_in_sample]
      if (is_saving) save_call(use, arguments, data, TRUE)
      send_prediction(forceAndCall(2L, f, arguments, data))
    }
  }
}

answer_all <- function() {
  repeat {
    answer_requests(requests_before_looking)
    answered <<- answered + requests_before_looking
    if (answered == requests_before_looking) look_for_compiled_code()
    if (answered == requests_before_compiling) compile_busy_functions()
  }
}

# The handlers stand outside the loop of requests, so a call that succeeds does not pay for them.
serve <- function() {
  if (is_debugged) on.exit(report_quitting())
  repeat {
    tryCatch(
      withCallingHandlers(answer_all(), warning = note_warning, message = hush_message, error = note_places),
      error = function(error) send_error(error, pointer_remedy(parcel_in_use))
    )
  }
}
