# Two groups of unequal size, and two ways to compare their means. mcrun has set the seed.
generate <- function(condition) {
  group <- factor(rep(c("control", "treated"), condition$sizes))
  noise <- if (condition$errors == "normal") rnorm(length(group)) else rt(length(group), df = 4) / sqrt(2)
  data.frame(group, y = ifelse(group == "treated", condition$effect + 2 * noise, noise))
}

t_test <- function(condition, data) {
  test <- t.test(y ~ relevel(group, "treated"), data, var.equal = condition$pooled)
  list(
    estimate = list(effect = test$estimate[1] - test$estimate[2]),
    lower = test$conf.int[1],
    upper = test$conf.int[2],
    p_value = test$p.value
  )
}
