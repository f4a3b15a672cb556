# Calls in the manner of fixest's help pages. Each is run with `fit` standing for feols(), and for qb_ols() with small = TRUE.
fixest_cases <- alist(
  event = fit(y ~ x + i(year, treated, ref = 5) | id + year, states, cluster = ~id),
  event_by_position = fit(y ~ i(year, treated, c(1, 5)) | id + year, states, vcov = "cluster"),
  two_way = fit(y ~ x | id + year, states, vcov = "twoway"),
  event_kept = fit(y ~ i(year, treated, keep = 6:9) | id + year, states, vcov = ~state),
  staggered = fit(y ~ x + i(since, ref = c(-1, -1000)) | id + year, states, cluster = "id"),
  dummies = fit(y ~ i(region) + i(half), states, vcov = "hetero"),
  dummies_alone = fit(y ~ 0 + i(region) + i(half), states, vcov = "iid"),
  dummies_absorbed = fit(y ~ i(half) | id, states, vcov = "iid"),
  named_reference = fit(y ~ i(region, ref = "west"), states, vcov = "iid"),
  first_reference = fit(y ~ i(region, x, ref = TRUE), states, vcov = "iid"),
  kept_by_pattern = fit(y ~ i(region, keep = "@th$"), states, vcov = "iid"),
  slopes = fit(y ~ i(region, x) | year, states, cluster = ~ id^half),
  slopes_by_colon = fit(y ~ i(region):x, states, vcov = "iid"),
  two_factors = fit(y ~ i(region, factor(half)), states, vcov = "iid"),
  two_references = fit(y ~ i(year, region, ref = 1:6, ref2 = "north") | id + year, states, cluster = ~id),
  second_kept = fit(y ~ i(half, region, keep2 = "west"), states, vcov = "iid"),
  lags = fit(y ~ l(x, 0:2) | id, states, panel.id = ~ id + year, cluster = ~id),
  leads = fit(f(y) ~ l(x, -1:1) + f(z, 2), states, panel.id = c("id", "year"), vcov = "iid"),
  differences = fit(d(y) ~ d(x) + d(z, 2) | year, states, panel.id = "id,year", cluster = ~id),
  lagged_difference = fit(y ~ l(d(x)) + l(z):half, states, panel.id = ~ id + year, vcov = "hetero"),
  subset = fit(y ~ x | id, states, subset = ~ year > 3, cluster = ~id),
  lags_as_instruments = fit(y ~ z | id | x ~ l(x, 1:2), states, panel.id = ~ id + year, cluster = ~id),
  joined_effects = fit(y ~ x | id + state^year, states, cluster = ~id),
  weighted = fit(y ~ x | id, states, weights = ~size, offset = ~z, vcov = "hetero")
)

# A panel with gaps, in no order, in which two groups of states are treated from different years.
fixest_panel <- function() {
  states <- make_states()[-c(4, 40, 41, 100), ]
  states$treated <- as.integer(states$state > 3)
  states$since <- ifelse(states$state > 2, states$year - c(4, 6)[1 + states$state %% 2], -1000)
  states$region <- c("north", "south", "west")[1 + states$id %% 3]
  states$size <- 1 + states$id %% 4
  states[order(states$z), ]
}

# The terms, estimates and errors of every case.
run_fixest_cases <- function(fit) {
  tables <- lapply(names(fixest_cases), function(case) {
    model <- quietly(eval(fixest_cases[[case]], list(fit = fit, states = fixest_panel())))
    term <- sub("^fit_", "", names(coef(model)))
    table <- data.frame(case, term, estimate = unname(coef(model)), std_error = unname(sqrt(diag(vcov(model)))))
    table[order(term, method = "radix"), ]
  })
  `rownames<-`(do.call(rbind, tables), NULL)
}
