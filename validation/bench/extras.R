# Cases beyond the six workloads. Sourced by run.R.

table_head("Case", "Ours", "Peer", "Peer's time", "Ratio")

extra <- function(case, own, peer, theirs, times = 5, repeats = 1, peer_repeats = 1) {
  own <- timed(function() for (i in seq_len(repeats)) own(), times)$seconds / repeats
  theirs <- timed(function() for (i in seq_len(repeats)) theirs(), min(times, repeats))$seconds * peer_repeats / repeats
  table_row(case, figure(1000 * own, " ms"), peer, figure(1000 * theirs, " ms"), figure(theirs / own, "x"))
  theirs / own
}

set.seed(1)
panel <- data.frame(id = rep(1:250, each = 12), x = rchisq(3000, 3), w = rnorm(3000), u = rnorm(3000))
panel$d <- panel$w + 0.8 * panel$u + 0.6 * rnorm(3000)
panel$y <- panel$d + 0.5 * panel$x + rnorm(250)[panel$id] + panel$u
extra(
  "`ivqr` with effects, 999 unit-bootstrap draws, N = 250, T = 12",
  function() qb_ivqr(y ~ x | id | d ~ w, panel, vcov = "bootstrap"),
  "quantreg_sfn_root, 20 fits scaled to 1,000", function() for (i in 1:20) peers$ivfeqr$quantreg_sfn_root(panel, 0.5),
  peer_repeats = 50
)

sparse_fit <- function(data, second, taus) {
  dummies <- Matrix::sparseMatrix(seq_along(second), second, x = 1)[, -1]
  x <- with_dummies(cbind(regressors(data), dummies), data$id)
  control <- list(tmpmax = 2e6, nnzlmax = 2e7, nsubmax = 2e7)
  for (tau in taus) rq.fit.sfn(x, data$y, tau, control = control)
}

workload <- workloads$feqr()
data <- transform(workload$data, year = rep_len(1:21, length(id)), firm = sample(200, length(id), TRUE))
for (second in c("year", "firm")) {
  extra(
    paste("`qr` with two sets of effects: 210,000 rows, 10,000 units,", max(data[[second]]), "further levels"),
    function() qb_qr(paste("y ~", sum_of(data), "| id +", second), data, 0.25),
    "quantreg_sfn", function() sparse_fit(data, data[[second]], 0.25),
    times = 3
  )
}

utils::data("CPS1988", package = "AER")
wages <- log(wage) ~ experience + I(experience^2) + education + ethnicity + smsa + region + parttime
extra(
  "`qr` on CPS1988: 28,155 rows with many ties, 9 taus", function() qb_qr(wages, CPS1988, 1:9 / 10),
  "`rq`, method `fn`", function() rq(wages, 1:9 / 10, CPS1988, method = "fn")
)

small <- data.frame(x1 = rnorm(200), x2 = rnorm(200), x3 = rnorm(200))
small$y <- rowSums(small) + rnorm(200)
ratio <- extra(
  "`qr` on 200 rows", function() qb_qr(y ~ x1 + x2 + x3, small),
  "`rq`, without errors", function() rq(y ~ x1 + x2 + x3, data = small),
  repeats = 500
)
invisible(check(ratio >= 1, "the 200-row fit"))

workload <- workloads$ivfeqr()
data <- transform(workload$data, year = rep_len(1:11, length(id)))
ratio <- extra(
  "The `ivfeqr` workload with `jackknife` and `time`",
  function() qb_ivqr(y ~ x | id | d ~ w, data, workload$tau, jackknife = TRUE, time = ~year),
  "our exact fit", function() ours$ivfeqr(data, workload$tau),
  repeats = 5
)
invisible(check(ratio >= 1 / 5, "the corrected fit"))

for (name in c("ivqr", "ivfeqr", "iv_two_sets")) {
  data <- if (name == "iv_two_sets") shapes[[name]]$make() else workloads[[name]]()$data
  effects <- switch(name, ivfeqr = "| id", iv_two_sets = "| county + state^year")
  model <- paste("y ~", sum_of(data), effects, "| d ~ w")
  ratio <- extra(
    paste0("`", name, "` at one tau, with its weak-instrument set"), function() qb_ivqr(model, data, 0.25, weak_iv = TRUE),
    "our fit without it", function() qb_ivqr(model, data, 0.25),
    times = 3, repeats = if (name == "iv_two_sets") 1 else 10
  )
  check(ratio >= 1 / 20, paste("the weak-instrument set of", name))
}
