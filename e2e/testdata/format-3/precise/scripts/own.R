generate <- function(condition) rnorm(condition$n, condition$mu)
analyse <- function(condition, data) {
  test <- t.test(data)
  list(estimate = c(mu = mean(data)), lower = test$conf.int[1], upper = test$conf.int[2], p_value = test$p.value)
}
summarise <- function(condition, results) c(highest = max(results$mu))
