# mcrun's driver for R. It serves one script, needs only base R, and keeps out of the global environment.
# protocol.go describes its requests and replies. This file must parse in any version of R.
local({
  if (getRversion() < "4.0.0") {
    refusal <- charToRaw(sprintf("stop\tmcrun needs R 4.0.0 or newer, but Rscript is version %s\n", getRversion()))
    replies <- file("/dev/fd/4", "wb", raw = TRUE)
    writeBin(c(0, length(refusal), 0, 0, 0), replies)
    writeBin(refusal, replies)
    close(replies)
    quit(save = "no")
  }
  arguments <- commandArgs(trailingOnly = TRUE)
  driver <- new.env(parent = baseenv())
  driver$driver_folder <- arguments[1]
  driver$study_folder <- arguments[2]
  driver$script <- arguments[3]
  for (part in c("replies.R", "random.R", "numbers.R", "copies.R", "parcels.R", "results.R", "faults.R", "attended.R", "calls.R")) {
    eval(parse(file.path(arguments[1], part), keep.source = FALSE), driver)
  }
  driver$serve()
})
