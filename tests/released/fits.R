# A user's script for release 0.1.0: a fit by every estimator, and what every method says of a fit.
library(qbridge)

read_example <- function(name) read.csv(file.path(Sys.getenv("ROOT"), "examples", name))
panel <- subset(read_example("panel.csv"), student <= 40)
wages <- subset(read_example("wages.csv"), zone <= 30)
zones <- read_example("zones.csv")

# Calls are evaluated in the global environment, so that a saved formula carries no data.
calls <- alist(
  qr = qb_qr(score ~ poly(grade, 2) + factor(offered) | student, panel, tau = c(0.137, 0.871), bands = TRUE, tests = TRUE),
  ivqr = qb_ivqr(score ~ grade | student | enrolled ~ offered, panel, tau = c(0.25, 0.75), cluster = ~student, weak_iv = TRUE),
  mmqr = qb_mmqr(score ~ offered | student + grade, panel, tau = c(0.25, 0.75), subset = grade > 1),
  ols = qb_ols(score ~ grade | student | enrolled ~ offered, panel, weights = ~school, small = TRUE),
  groupqr = qb_groupqr(
    log_wage ~ 1 | year | imports ~ imports_elsewhere, wages,
    tau = c(0.2, 0.8), group = ~ zone + year, difference = ~year, group_data = zones
  )
)

make_fits <- function() lapply(calls, eval, globalenv())

make_first_stage <- function() qb_first_stage(log_wage ~ 1, wages, tau = c(0.2, 0.8), group = ~ zone + year, micro = ~educ)

second_stage <- function(table) {
  model <- log_wage ~ 1 | year | imports ~ imports_elsewhere
  coef(qb_second_stage(model, table, group = ~ zone + year, difference = ~year, group_data = zones))
}

answers <- function(fit) {
  new_rows <- if (inherits(fit, "qb_groupqr")) head(zones) else panel[c(2, 20, 200), ]
  list(
    coef = coef(fit), vcov = vcov(fit), confint = confint(fit, level = 0.9),
    nobs = nobs(fit), df = df.residual(fit), formula = deparse1(formula(fit)),
    fitted = head(fitted(fit)), residuals = tail(residuals(fit)), predict = predict(fit, new_rows),
    fixef = fixef(fit), summary = coef(summary(fit)),
    tidy = as.data.frame(generics::tidy(fit, conf.int = TRUE)), glance = as.data.frame(generics::glance(fit)),
    table = unclass(qb_table(fit, "csv"))
  )
}
