data <- make_zones()
grouped <- function(people, ...) {
  quietly(qb_groupqr(y ~ 1 | year | d ~ w, people, c(0.3, 0.6), group = ~ zone + year, micro = ~educ, cluster = ~state, ...))
}
whole <- grouped(data$people)

test_that("the estimate is rq by group and then ivreg", {
  cells <- split(data$people, data$people[c("zone", "year")])
  data$zones$effect <- vapply(cells, function(cell) coef(quantreg::rq(y ~ educ, 0.6, cell))[[1]], 0)
  reference <- AER::ivreg(effect ~ d + factor(year) | w + factor(year), data = data$zones)
  expect_equal(coef(whole)[["q60:d"]], coef(reference)[["d"]])
  expect_equal(unname(fitted(whole)[paste0(data$zones$zone, "^", data$zones$year), "q60"]), unname(fitted(reference)))
  expect_equal(unname(predict(whole, data$zones)[, "q60"]), unname(fitted(reference)))
})

test_that("group data, shards, files and separate stages give the same fit", {
  micro <- data$people[c("y", "educ", "zone", "year")]
  shards <- split(micro, micro$zone %% 3)
  files <- save_shards(shards)
  for (source in list(micro, shards, files)) expect_identical(grouped(source, group_data = data$zones)$vcov, whole$vcov)
  first <- do.call(rbind, lapply(shards, function(shard) {
    qb_first_stage(y ~ 1, shard, c(0.3, 0.6), group = ~ zone + year, micro = ~educ, group_errors = TRUE)
  }))
  expect_true(all(first$std_error > 0))
  second <- qb_second_stage(y ~ 1 | year | d ~ w, first, ~ zone + year, cluster = ~state, group_data = data$zones)
  expect_identical(second$vcov, whole$vcov)
})

test_that("shards whose terms have different bases are refused", {
  shards <- split(data$people, data$people$zone %% 2)
  expect_error(qb_groupqr(y ~ d, shards, group = ~ zone + year, micro = ~ poly(educ, 2)), "different things")
})

test_that("groups that are left out, and terms that vary within groups, are named", {
  fit <- grouped(data$people[c("y", "educ", "zone", "year")], group_data = data$zones[-1, ], bands = TRUE)
  expect_equal(fit$left_out, data.frame(group = "zone = 1, year = 1990", reason = "it has no row in the group data"))
  expect_true(all(fit$groups$band_low < fit$groups$estimate))
  expect_error(qb_groupqr(y ~ educ, data$people, group = ~state), "'educ' varies within the group 'state = state")
})

test_that("a term that depends on the rest of its shard draws a warning", {
  shards <- split(data$people, data$people$zone %% 2)
  codes <- function(micro) quietly(qb_groupqr(y ~ d, shards, group = ~ zone + year, micro = micro))$diagnostics$code
  expect_equal(sum(codes(~ I(educ - mean(educ))) == "shard-dependent-term"), 1)
  expect_false("shard-dependent-term" %in% codes(~ exp(educ) + I(educ - ave(educ, zone, year))))
})

test_that("groups and their clusters have the grammar of the effects", {
  fit <- function(...) quietly(qb_groupqr(y ~ d, data$people, ...))
  data$people$cell <- paste(data$people$state, data$people$year > 1995)
  expected <- vcov(fit(group = ~ zone + year, cluster = ~cell))
  expect_equal(vcov(fit(group = ~ zone^year, cluster = ~ state^(year > 1995))), expected)
  expect_equal(vcov(fit(group = zone:year, cluster = "cell")), expected)
})
