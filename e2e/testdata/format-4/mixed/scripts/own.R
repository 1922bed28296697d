# The mean, and a test that it is zero.
analyse <- function(condition, data) {
  if (condition$replication == 3) stop("no luck")
  list(estimate = c(mean = mean(data)), p_value = c(t = t.test(data)$p.value))
}
summarise <- function(condition, results) c(highest = max(results$mean))
