# The options that follow other commands, each against its definition.
panel <- make_panel(units = 21, periods = 9)

test_that("instrumented location and scale solve their moment conditions", {
  fit <- quietly(qb_mmqr(y ~ x | d ~ w, panel, 0.3))
  block <- function(name) coef(fit)[paste0(name, ":", c("(Intercept)", "d", "x"))]
  regressors <- cbind(1, panel$d, panel$x)
  standardised <- drop(panel$y - regressors %*% block("location")) / drop(regressors %*% block("scale"))
  moments <- crossprod(cbind(1, panel$w, panel$x), cbind(standardised, abs(standardised) - 1))
  expect_lt(max(abs(moments)) / nrow(panel), 1e-8)
  quantile <- sort(standardised)[[ceiling(0.3 * nrow(panel))]]
  expect_equal(block("q30"), block("location") + quantile * block("scale"), ignore_attr = TRUE)
  expect_equal(unname(predict(fit, panel)), drop(regressors %*% block("q30")))
})

test_that("xtqreg's errors are clustered for the location", {
  fit <- quietly(qb_mmqr(y ~ d + x | id, panel, c(0.25, 0.75), vcov = "xtqreg"))
  clustered <- sandwich::vcovCL(lm(y ~ d + x + factor(id), panel), panel$id, type = "HC0")[2:3, 2:3]
  location <- c("location:d", "location:x")
  expect_equal(vcov(fit)[location, location], clustered * (189 - 1) / (189 - 3), ignore_attr = TRUE)
  expect_equal(quietly(vcov(qb_mmqr(y ~ d + x | id, panel, c(0.25, 0.75)), vcov = "xtqreg")), vcov(fit))
  expect_true(is.na(vcov(fit)["location:d", "q25:d"]))
})

test_that("qreg2's errors are the sandwich of Parente and Santos Silva", {
  tau <- 0.3
  reference <- quantreg::rq(y ~ d + x, tau, panel)
  errors <- zapsmall(residuals(reference), 9)
  regressors <- cbind(1, panel$d, panel$x)
  width <- diff(qnorm(tau + c(-1, 1) * quantreg::bandwidth.rq(tau, nrow(panel)))) * mad(errors, constant = 1)
  bread <- solve(crossprod(regressors[abs(errors) <= width, ]) / (2 * width))
  meat <- crossprod(rowsum(regressors * (tau - (errors <= 0)), panel$id))
  fit <- quietly(qb_qr(y ~ d + x, panel, tau, vcov = "qreg2", cluster = ~id))
  expect_equal(vcov(fit), bread %*% meat %*% bread, ignore_attr = TRUE)
})

test_that("weights on the taus give the minimum of the weighted, penalised loss", {
  taus <- c(0.25, 0.6)
  shares <- c(1, 3) / 4
  penalty <- 0.37
  # The check loss is half the absolute value and a linear part, which one far row carries.
  blocks <- lapply(1:2, function(k) cbind(kronecker(t(1:2 == k), cbind(1, panel$d)), outer(panel$id, 1:21, `==`)) * shares[[k]])
  far_row <- 2 * ((taus[[1]] - 0.5) * colSums(blocks[[1]]) + (taus[[2]] - 0.5) * colSums(blocks[[2]]))
  rows <- rbind(blocks[[1]], blocks[[2]], cbind(matrix(0, 21, 4), diag(2 * penalty, 21)), far_row)
  expected <- quietly(quantreg::rq.fit(rows, c(outer(panel$y, shares), numeric(21), 1e5), 0.5))$coefficients[1:4]
  fit <- quietly(qb_qr(y ~ d | id, panel, taus, penalty = penalty, tau_weights = c(1, 3), vcov = "none"))
  expect_equal(coef(fit), expected, ignore_attr = TRUE)
})

test_that("identity_start is two-step GMM from the identity", {
  people <- make_zones()$people
  cell <- paste(people$zone, people$year)
  first <- unsplit(lapply(split(people, cell), function(rows) fitted(quantreg::rq(y ~ educ, 0.6, rows))), cell)
  regressors <- cbind(`(Intercept)` = 1, d = people$d, educ = people$educ)
  instruments <- cbind(1, people$w, people$population, people$educ)
  slopes <- crossprod(instruments, regressors)
  moments <- crossprod(instruments, first)
  solve_with <- function(weight) drop(solve(t(slopes) %*% weight %*% slopes, t(slopes) %*% weight %*% moments))
  scores <- rowsum(instruments * drop(first - regressors %*% solve_with(diag(4))), cell)
  expected <- solve_with(solve(crossprod(scores)))
  fit <- quietly(qb_mdqr(y ~ educ | d ~ w + population, people, 0.6, ~ zone^year, "gmm", identity_start = TRUE))
  expect_equal(coef(fit)[names(expected)], expected)
  expect_false(isTRUE(all.equal(coef(quietly(update(fit, identity_start = NULL))), coef(fit))))
})

test_that("a bootstrap that is the default follows set.seed, once for each fit", {
  models <- alist(
    qb_qr(y ~ d | id + year, panel, method = "canay", reps = 20)$vcov,
    qb_qr(y ~ d | id, panel, penalty = 1, reps = 20)$vcov,
    utils::tail(qb_compare(y ~ d | id + year, panel, also = "canay")$std_error, 2)
  )
  for (model in models) {
    errors <- lapply(c(1, 1, 2), function(seed) {
      set.seed(seed)
      quietly(eval(model))
    })
    expect_identical(errors[[1]], errors[[2]])
    expect_false(identical(errors[[1]], errors[[3]]))
  }
  fit <- quietly(qb_qr(y ~ d | id + year, panel, method = "canay", reps = 40, interval = "percentile"))
  expect_identical(confint(fit, level = 0.8), confint(fit, level = 0.8))
})
