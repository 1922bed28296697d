# Seeding the generator, whatever its kind.

# A kind is the first value of .Random.seed. This one is Mersenne-Twister, with Inversion and Rejection.
default_kind <- 10403L

current_kind <- function() if (is.null(global$.Random.seed)) default_kind else global$.Random.seed[1]

# The profile may have chosen a kind, and so may the script as it loads.
kind <- current_kind()

# set_seed takes a value of .Random.seed for the default kind.
set_seed <- function(seed) if (kind == default_kind) global$.Random.seed <- seed else seed_other_kind(seed[-(1:2)])

# The lowest two digits of a kind name the generator, and the next two the normal one.
seed_other_kind <- function(words) {
  global$.Random.seed <- c(kind, 624L, words)
  words[is.na(words)] <- 0L
  # set.seed serves the other generators, and clears the value that Box-Muller has saved.
  set.seed(words[7])
  is_twister <- kind %% 100L == 3L
  is_lecuyer <- kind %% 100L == 7L
  if (is_twister) global$.Random.seed <- c(kind, 624L, words)
  if (is_lecuyer) {
    global$.Random.seed <- c(kind, abs(words[1:6])) # they must be below its moduli
    parallel::mc.reset.stream()
  }
}

# ending stands for the generator's state. Two of its words tell as much as all would.
ending <- function() {
  state <- global$.Random.seed
  if (is.null(state)) 0 else state[3L] * 2097152 + state[4L]
}

digest <- function(x) {
  path <- tempfile()
  on.exit(unlink(path))
  saveRDS(x, path, compress = FALSE)
  unname(tools::md5sum(path))
}

# trace_of tells two draws apart. before is the state in which the generator began.
trace_of <- function(data, before) {
  after <- global$.Random.seed
  paste0(tagged("data", digest(data)), tagged("generators", if (!identical(after, before)) digest(after)))
}
