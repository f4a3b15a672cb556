# The estimators that work on individual rows. An option left at NULL is not passed on, so its default is the engine's.

# nolint start: object_name_linter.
qb_qr <- function(formula, data = NULL, tau = 0.5, vcov = NULL, cluster = NULL, weights = NULL, subset = NULL,
                  na.action = stats::na.omit, penalty = NULL, ..., method = NULL, smoothing = NULL, jackknife = FALSE,
                  time = NULL, interval = NULL, panel = NULL, offset = NULL, tau_weights = NULL, rearrange = FALSE) {
  fit_call("qr", formula, data, na.action, match.call(), environment(), parent.frame())
}

qb_ivqr <- function(formula, data = NULL, tau = 0.5, vcov = NULL, cluster = NULL, weights = NULL, subset = NULL,
                    na.action = stats::na.omit, grid = NULL, weak_iv = FALSE, ..., method = NULL, smoothing = NULL,
                    jackknife = FALSE, time = NULL, interval = NULL, weak_iv_test = NULL, panel = NULL, offset = NULL,
                    rearrange = FALSE) {
  fit_call("ivqr", formula, data, na.action, match.call(), environment(), parent.frame())
}

qb_mmqr <- function(formula, data = NULL, tau = 0.5, vcov = NULL, cluster = NULL, weights = NULL, subset = NULL,
                    na.action = stats::na.omit, jackknife = FALSE, ..., time = NULL, interval = NULL, panel = NULL,
                    offset = NULL, rearrange = FALSE) {
  fit_call("mmqr", formula, data, na.action, match.call(), environment(), parent.frame())
}

qb_ols <- function(formula, data = NULL, vcov = NULL, cluster = NULL, weights = NULL, subset = NULL,
                   na.action = stats::na.omit, weak_iv = FALSE, ..., interval = NULL, panel = NULL, offset = NULL) {
  fit_call("ols", formula, data, na.action, match.call(), environment(), parent.frame())
}

qb_uqr <- function(formula, data = NULL, tau = 0.5, vcov = NULL, cluster = NULL, weights = NULL, subset = NULL,
                   na.action = stats::na.omit, fixed_rif = FALSE, weak_iv = FALSE, ..., interval = NULL, panel = NULL) {
  if ("offset" %in% all.names(as_formula(formula, parent.frame()))) fail("An offset would change the outcome's quantiles.")
  traits <- list(rows_on_demand = TRUE, estimate_options = c("kernel", "bandwidth"))
  fit_call("uqr", formula, data, na.action, match.call(), environment(), parent.frame(), traits)
}

qb_mdqr <- function(formula, data = NULL, tau = 0.5, group = NULL, method = NULL, vcov = NULL, cluster = NULL,
                    weights = NULL, subset = NULL, na.action = stats::na.omit, weak_iv = FALSE, ..., read = NULL,
                    interval = NULL, panel = NULL, offset = NULL, rearrange = FALSE) {
  data <- bind_shards(data, read, match.call(), parent.frame())
  traits <- list(rows_on_demand = TRUE, shares_groups = TRUE)
  fit_call("mdqr", formula, data, na.action, match.call(), environment(), parent.frame(), traits)
}
# nolint end

qb_compare <- function(formula, data = NULL, tau = 0.5, vcov = NULL, cluster = NULL, weights = NULL, subset = NULL,
                       ..., also = NULL, group = NULL, panel = NULL, offset = NULL) {
  env <- parent.frame()
  formula <- as_formula(formula, env)
  inputs <- read_inputs(formula, data, collect_arguments(match.call(), environment(), formula), env)
  fields <- call_engine(seed_request(new_request("compare", inputs)$request), report_fields)
  diagnostics <- read_diagnostics(fields)
  signal_diagnostics(diagnostics)
  estimates <- new_frame(fields[c("model", "column", "term", "estimate", "std_error", "n")])
  structure(estimates, class = c("qbridge_comparison", "data.frame"), diagnostics = diagnostics)
}

# `frame` is that of the qb_ function, and `env` that of its caller. The function's `traits` may say that its fitted values and
# residuals are computed when asked for (`rows_on_demand`), that workers can fit its groups (`shares_groups`), and which options
# of inference enter its estimates too (`estimate_options`).
fit_call <- function(estimator, formula, data, na_action, call, frame, env, traits = list()) {
  formula <- as_formula(formula, env)
  inputs <- read_inputs(formula, data, collect_arguments(call, frame, formula), env)
  inputs$missing_rows <- missing_rule(na_action)
  inputs$traits <- traits
  fit <- fit_inputs(estimator, inputs, call)
  signal_diagnostics(.subset2(fit, "diagnostics"))
  fit
}

missing_rule <- function(na_action) {
  if (is.character(na_action)) na_action <- get0(na_action[1], asNamespace("stats"), mode = "function", ifnotfound = NA)
  if (is.null(na_action) || identical(na_action, stats::na.omit)) {
    return("omit")
  }
  if (identical(na_action, stats::na.exclude)) {
    return("exclude")
  }
  if (!identical(na_action, stats::na.fail)) fail("'na.action' must be na.omit, na.exclude or na.fail.")
  "fail"
}

fit_inputs <- function(estimator, inputs, call) {
  prepared <- new_request(estimator, inputs)
  if (is.null(inputs$settings[["vcov"]]) && is.null(inputs$settings[["seed"]])) {
    prepared$request <- seed_request(prepared$request)
    if ("seed" %in% names(prepared$request$options)) inputs$settings$seed <- as.integer(prepared$request$options[["seed"]])
  }
  if (inputs$missing_rows == "fail" && any(vapply(prepared$request$columns, anyNA, NA))) fail("The model has missing values.")
  # A named field is skipped only when the result has the field of that name, which holds the same in less space.
  skip <- c(report_fields, "fitted", "effects.level", moments.scale = "residuals")
  if (isTRUE(inputs$traits$rows_on_demand)) skip <- c("residuals", skip)
  first <- if (isTRUE(inputs$traits$shares_groups) && has_workers()) share_groups(prepared$request, prepared$group_keys)
  fields <- run_request(first$request %||% prepared$request, skip)
  inputs$outcome <- NULL
  further <- list(outcome = prepared$outcome, pad = inputs$missing_rows == "exclude", inputs = inputs)
  fit <- new_fit(estimator, fields, prepared, call, further)
  if (!is.null(first)) fit <- keep_diagnostics(fit, merge_diagnostics(first$diagnostics, fit$diagnostics))
  if (length(fields$left_out.group)) fit$left_out <- field_frame(fields, "left_out")
  # As lm() records them for other packages.
  unused <- as.integer(fields$unused_rows + 1)
  if (length(unused)) fit$na.action <- structure(unused, class = if (fit$pad) "exclude" else "omit")
  fit
}
