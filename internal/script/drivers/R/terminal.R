# The user's profile of an interactive R, which is the only kind whose debugger reads the terminal.
# It finishes R's start as ?Startup describes that, and then runs the driver.
local({
  on.exit(quit(save = "no"))
  arguments <- commandArgs(trailingOnly = TRUE)

  # Scripts must take the same branches as in a real run.
  stand_ins <- attach(NULL, name = "mcrun")
  stand_ins$interactive <- function() FALSE
  options(device = "pdf")

  chosen <- Sys.getenv("MCRUN_PROFILE")
  if (nzchar(chosen)) Sys.setenv(R_PROFILE_USER = chosen) else Sys.unsetenv("R_PROFILE_USER")
  profiles <- Filter(file.exists, if (nzchar(chosen)) chosen else c(".Rprofile", "~/.Rprofile"))
  if (length(profiles)) sys.source(profiles[1], globalenv())
  if (exists(".First", globalenv(), inherits = FALSE)) globalenv()$.First()
  .OptRequireMethods()
  .First.sys()

  eval(parse(file.path(arguments[1], "main.R"), keep.source = FALSE), globalenv())
})
