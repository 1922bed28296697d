# Reading requests, and calling the script's functions.

requests <- file("/dev/fd/3", "rb", raw = TRUE)

read_lines <- function(size) {
  text <- rawToChar(readBin(requests, "raw", size))
  Encoding(text) <- "UTF-8"
  strsplit(text, "\n", fixed = TRUE)[[1]]
}

# ---- Loading

load_script <- function(is_simdesign) {
  # R has started in the user's project, for its .Rprofile. The script runs among its copies.
  profile_sums <- tools::md5sum(Filter(file.exists, c(".Rprofile", ".Renviron")))
  setwd(study_folder)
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
  reply(form, notes = tagged("package", paste(names(profile_sums), substr(profile_sums, 1, 8))))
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

move_data <- function(head, lines) {
  action <- head[at_action]
  if (action == action_take_numbers) {
    delivered <<- snapshot_of(read_numbers(lines, requests))
    reply()
  } else if (action == action_take_parcel) {
    delivered <<- receive_parcel(readBin(requests, "raw", head[at_parcel_size]))
    reply()
  } else if (is.null(drawn)) {
    reply()
  } else if (action == action_export) {
    send_numbers(drawn[[1]])
  } else {
    reply(pack(drawn[[1]]))
  }
}

# forceAndCall fixes the arguments, so that no closure can hold a promise of the driver's.
call_generate <- function(head, use, arguments, seed) {
  drawn <<- NULL
  drawn_snapshot <<- NULL
  set_seed(seed)
  before <- global$.Random.seed
  f <- global[[use$name]]
  drawn <<- list(if (use$is_released) forceAndCall(2L, f, head[at_n], arguments) else forceAndCall(1L, f, arguments))
  if (head[at_probe] == 1L) {
    reply(trace_of(drawn[[1]], before))
  } else if (is_awaited || length(warned)) {
    reply()
  } else {
    .Internal(writeBin(c(0, 0, 0, 0), replies, NA_integer_, FALSE, FALSE))
  }
}

call_model <- function(head, use, arguments, seed) {
  is_delivered <- head[at_delivered] == 1L
  if (!is_delivered && is.null(drawn)) return(reply())
  began <- .Internal(Sys.time())
  data <- if (is_delivered) copy_of_delivered() else copy_of_drawn()
  set_seed(seed)
  f <- global[[use$name]]
  if (head[at_action] == action_predict) {
    arguments$in_sample <- head[at_in_sample]
    return(send_prediction(forceAndCall(2L, f, arguments, data)))
  }
  result <- if (use$is_released) forceAndCall(2L, f, data, arguments) else forceAndCall(2L, f, arguments, data)
  send_result(result, use, .Internal(Sys.time()) - began)
}

answer_requests <- function() {
  repeat {
    head <- .Internal(readBin(requests, "integer", at_parcel_size, NA_integer_, TRUE, FALSE))
    if (length(head) < at_parcel_size) quit(save = "no")
    action <- head[at_action]
    is_awaited <<- head[at_awaited] == 1L
    parcel_in_use <<- NULL
    if (head[at_quiet] != is_quiet) set_quiet(!is_quiet)
    lines <- if (head[at_text_size] > 0L) read_lines(head[at_text_size])
    if (action > action_load) {
      move_data(head, lines)
      next
    }
    seed <- .Internal(readBin(requests, "integer", 626L, NA_integer_, TRUE, FALSE))
    if (action == action_load) {
      set_seed(seed)
      load_script(identical(lines, "simdesign"))
      next
    }
    if (!is.null(lines)) define_use(head[at_use], lines)
    use <- uses[[head[at_use]]]
    arguments <- use$arguments
    if (!use$is_released) {
      if (head[at_n] > 0L) arguments$n <- as.double(head[at_n])
      arguments$replication <- head[at_replication]
    }
    if (action == action_generate) call_generate(head, use, arguments, seed) else call_model(head, use, arguments, seed)
  }
}

# The handlers stand outside the loop of requests, so a call that succeeds does not pay for them.
serve <- function() {
  repeat {
    tryCatch(
      withCallingHandlers(answer_requests(), warning = note_warning, message = hush_message, error = note_places),
      error = function(error) send_error(error, pointer_remedy(parcel_in_use))
    )
  }
}
