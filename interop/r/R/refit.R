# Other standard errors for the same estimates. The engine keeps nothing between calls, so the model is fitted again, and the
# result is accepted only if the estimates are the same.

inference_options <- c(
  "vcov", "se", "se.type", "cluster", "kernel", "bandwidth", "small", "reps", "R", "seed", "level", "interval", "bands", "tests",
  "wald", "weak_iv", "weak_iv_test", "threads", "hs", "bsmethod", "fixed_rif"
)

# The fit under the inference that a method's dots ask for. `env` is the method's caller.
with_inference <- function(fit, method, env, ...) {
  if (!...length()) {
    return(fit)
  }
  expressions <- as.list(substitute(list(...)))[-1]
  names <- names(expressions) %||% character(length(expressions))
  if (!all(nzchar(names))) fail(method, "() takes its further arguments by name, as in cluster = ~id.")
  for (name in setdiff(names, inference_options)) {
    fail(method, "() has no argument '", name, "' for this fit.", suggest(name, inference_options))
  }
  check_named(expressions)
  options <- list()
  for (k in seq_along(names)) {
    # A bare column name has no value outside the data.
    value <- if (names[[k]] == "cluster") tryCatch(...elt(k), error = function(e) expressions[[k]]) else ...elt(k)
    options[[names[[k]]]] <- if (names[[k]] == "cluster" && is.function(value)) expressions[[k]] else value
  }
  change_inference(fit, options, env)
}

change_inference <- function(fit, options, env) {
  if (!length(options)) {
    return(fit)
  }
  if (is.matrix(options[["vcov"]]) || is.function(options[["vcov"]])) {
    if (length(options) > 1L) fail("A matrix or a function as 'vcov' goes with no other option.")
    return(with_covariance(fit, if (is.function(options$vcov)) options$vcov(fit) else options$vcov))
  }
  # A fit's own clusters come before the first effect as the meaning of vcov = "cluster".
  keeps_clusters <- has_clusters(fit) && identical(options[["vcov"]] %||% options[["se"]] %||% options[["se.type"]], "cluster")
  changes <- list(settings = options[names(options) != "cluster"], columns = list(cluster = options[["cluster"]]))
  changes <- standard_spelling(changes, if (keeps_clusters) y ~ 1 else fit$formula)
  other <- refit(fit, changes$settings, changes$columns$cluster, env)
  signal_diagnostics(other$diagnostics[!other$diagnostics$text %in% fit$notes$text, ])
  other
}

has_clusters <- function(fit) length(fit$inputs$clusters) > 0 || !is.null(fit$call$cluster)

# The fit's options that the new inference has no use for.
outdated_options <- function(fit, settings, has_new_clusters) {
  vcov <- settings[["vcov"]]
  if (is.null(vcov)) {
    return(if (has_new_clusters && !fit$vcov_type %in% clustering_vcovs) "vcov")
  }
  resamples <- isTRUE(vcov %in% resampling_vcovs)
  outdated <- c(
    if (!isTRUE(vcov %in% clustering_vcovs)) "cluster",
    if (!isTRUE(vcov %in% c("cluster", "robust"))) "kernel",
    if (resamples || identical(vcov, "none")) "bandwidth",
    if (resamples != fit$vcov_type %in% resampling_vcovs) c("reps", "interval"),
    if (identical(vcov, "none")) c("small", "bands", "tests", "wald", "weak_iv", "weak_iv_test", "reps")
  )
  setdiff(outdated, fit$inputs$traits$estimate_options)
}

# `accept` says whether a new fit is of the same data as the old.
refit <- function(fit, settings, cluster, env, accept = same_estimates) {
  outdated <- outdated_options(fit, settings, !is.null(cluster))
  if (is.null(fit$inputs$missing_rows)) {
    return(refit_call(fit, c(settings, cluster = list(cluster)[!is.null(cluster)]), outdated, env, accept))
  }
  inputs <- fit$inputs
  inputs$settings[c(outdated, names(settings))] <- NULL
  inputs$settings <- c(inputs$settings, settings)
  # The jackknife's split may rest on the default seed.
  if (!isTRUE(inputs$settings[["jackknife"]])) inputs$settings <- with_seed(inputs$settings)
  if ("cluster" %in% outdated) inputs$clusters <- list()
  if (!is.null(cluster)) inputs$clusters <- new_clusters(fit, cluster, env)
  other <- with_saved_contrasts(inputs, function(inputs) fit_inputs(fit$estimator, inputs, fit$call))
  if (!accept(fit, other)) {
    if (other$n < fit$n && !is.null(cluster)) fail("The clusters are missing on rows that the fit used; fit the model with them.")
    fail("The estimates change when the model is fitted again in this way; give these options to the fit itself.")
  }
  other
}

# Runs `action` on a fit's inputs as they were when it was made.
with_saved_contrasts <- function(inputs, action) {
  previous <- options(contrasts = inputs$contrasts)
  on.exit(options(previous))
  inputs$outcome <- evaluate(split_formula(inputs$formula)$outcome, inputs$data, environment(inputs$formula))
  action(inputs)
}

# The engine's fields for the same fit once more, with further `settings` and without the inference that costs time.
rerun <- function(fit, settings = list(), skip = character()) {
  inputs <- fit$inputs
  inputs$settings[c("vcov", "reps", "interval", "bands", "tests", "wald", "weak_iv", "weak_iv_test")] <- NULL
  inputs$settings <- c(inputs$settings, settings)
  skip <- c(skip, report_fields, "effects.level")
  fields <- with_saved_contrasts(inputs, function(inputs) call_engine(new_request(fit$estimator, inputs)$request, skip))
  if (!isTRUE(all.equal(fields$estimate, fit$estimates$estimate))) {
    fail("The variables of the fit have changed since it was made; fit the model again.")
  }
  fields
}

same_estimates <- function(fit, other) {
  other$n == fit$n && isTRUE(all.equal(fit$estimates$estimate, other$estimates$estimate, tolerance = 1e-8))
}

# For a grouped fit, and one that was saved without its inputs, the call is run again.
refit_call <- function(fit, changes, outdated, env, accept) {
  call <- fit$call
  call$formula <- fit$formula
  call$seed <- fit$inputs$settings[["seed"]] %||% call[["seed"]]
  replaced <- c(outdated, names(changes))
  if ("vcov" %in% replaced) replaced <- c(replaced, "se")
  call <- as.call(c(as.list(call)[!names(call) %in% replaced], changes))
  failure <- NULL
  for (place in call_places(fit, env)) {
    other <- tryCatch(quiet_diagnostics(eval(call, place)), error = identity)
    if (inherits(other, "qbridge") && accept(fit, other)) {
      return(other)
    }
    if (inherits(other, "qbridge_error")) failure <- other
  }
  if (!is.null(failure)) stop(failure)
  fail("This needs the data of the fit, which cannot be found or have changed; fit the model again.")
}

call_places <- function(fit, env) unique(list(environment(fit$formula) %||% globalenv(), env))

quiet_diagnostics <- function(code) {
  withCallingHandlers(
    code,
    qbridge_warning = function(w) invokeRestart("muffleWarning"),
    qbridge_note = function(m) invokeRestart("muffleMessage")
  )
}

# The fit's inputs, made again if it was saved without them.
fit_data <- function(fit, env) (fit$inputs %||% refit(fit, list(), NULL, env)$inputs)$data

new_clusters <- function(fit, cluster, env) {
  data <- fit$inputs$data
  count <- NROW(evaluate(split_formula(fit$formula)$outcome, data, environment(fit$formula)))
  is_names <- is.character(cluster) && length(cluster) <= 2L
  if (!all((if (is_names) cluster else all.vars(cluster)) %in% names(data))) data <- whole_data(fit, env)
  clusters <- set_variables(cluster, "cluster", data, env)
  # As in sandwich, a vector may have a value for each row of the data or for each row that was used.
  used <- used_rows(fit)
  spread <- function(x) if (length(x) == length(used) && length(x) != count) x[match(seq_len(count), used)] else x
  lapply(clusters, lapply, spread)
}

# The data that the call names, provided that they still hold the columns that the fit kept.
whole_data <- function(fit, env) {
  kept <- fit$inputs$data
  for (place in call_places(fit, env)) {
    data <- tryCatch(plain_data(eval(fit$call$data, place), attr(kept, "panel")), error = function(e) NULL)
    if (!is.null(data) && all(vapply(names(kept), function(name) identical(data[[name]], kept[[name]]), NA))) {
      return(data)
    }
  }
  fail("The data of the fit cannot be found or have changed; give the clusters as a vector, or fit the model with them.")
}

# The fit with a covariance from elsewhere. What was computed from its own is removed.
with_covariance <- function(fit, covariance) {
  names <- names(fit$coefficients)
  is_square <- is.matrix(covariance) && is.numeric(covariance) && all(dim(covariance) == length(names))
  if (!is_square || !identical(rownames(covariance) %||% names, names)) {
    fail("A matrix as 'vcov' needs a row and a column for each coefficient, in their order.")
  }
  fit$vcov <- structure(covariance, dimnames = list(names, names))
  fit$vcov_type <- "supplied"
  fit$header <- sub("^Standard errors: .*", "Standard errors: supplied", fit$header)
  fit$interval <- "normal"
  fit$estimates$std_error <- unname(sqrt(diag(covariance)))
  fit$estimates$p_value <- 2 * stats::pt(-abs(test_statistics(fit$estimates)), fit$df)
  fit$estimates[c("conf_low", "conf_high")] <- normal_intervals(fit, fit$level)
  fit$estimates[c("band_low", "band_high")] <- NULL
  fit[c("tests", "weak_iv", "profile")] <- list(NULL)
  fit
}
