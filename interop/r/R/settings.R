# The options that are plain values: their spellings in quantreg and fixest, and their text for the engine.

vcov_spellings <- c(
  ker = "robust", hetero = "robust", white = "robust", hc0 = "robust", hc1 = "robust", boot = "bootstrap", standard = "iid"
)

# quantreg's algorithms all solve the exact problem.
method_spellings <- c(br = "exact", fn = "exact", fnb = "exact", pfn = "exact", pfnb = "exact", sfn = "exact")

respell <- function(value, spellings) {
  if (!is.character(value) || length(value) != 1L) {
    return(value)
  }
  value <- tolower(value)
  if (value %in% names(spellings)) spellings[[value]] else value
}

# The arguments with each option under its own name, and with a `vcov` that names clusters moved to `cluster`.
standard_spelling <- function(arguments, formula) {
  settings <- arguments$settings
  if (!length(settings)) {
    return(arguments)
  }
  for (alias in c("se", "se.type")) if (!is.null(settings[[alias]])) settings <- rename_setting(settings, alias, "vcov")
  if (!is.null(settings[["R"]])) settings <- rename_setting(settings, "R", "reps")
  if (is.character(settings[["vcov"]]) && identical(tolower(settings[["vcov"]]), "hc1")) {
    settings$small <- settings[["small"]] %||% TRUE
  }
  settings <- quantreg_settings(settings)
  if (!is.null(settings[["method"]])) settings$method <- respell(settings[["method"]], method_spellings)
  arguments$settings <- settings
  if (is.null(settings[["vcov"]])) arguments else standard_vcov(arguments, formula)
}

standard_vcov <- function(arguments, formula) {
  settings <- arguments$settings
  settings$vcov <- respell(settings[["vcov"]], vcov_spellings)
  cluster <- clusters_in_vcov(settings[["vcov"]], formula, !is.null(arguments$columns$cluster), arguments$columns)
  if (!is.null(cluster)) {
    arguments$columns$cluster <- cluster
    settings$vcov <- "cluster"
  }
  if (identical(settings[["vcov"]], "twoway")) settings$vcov <- "cluster"
  arguments$settings <- settings
  arguments
}

# summary.rq's `hs` chooses the bandwidth, its bootstrap "cluster" is the wild gradient bootstrap, and its
# se = "rank" asks for intervals.
quantreg_settings <- function(settings) {
  if (!is.null(settings[["hs"]])) {
    check_flag(settings[["hs"]], "hs")
    settings$hs <- if (settings[["hs"]]) "hall-sheather" else "bofinger"
    settings <- rename_setting(settings, "hs", "bandwidth")
  }
  if (!is.null(settings[["bsmethod"]])) {
    method <- check_choice(settings[["bsmethod"]], "bsmethod", c("xy", "cluster"))
    if (!identical(respell(settings[["vcov"]], vcov_spellings), "bootstrap")) fail("'bsmethod' needs se = \"boot\".")
    if (method == "cluster") settings$vcov <- "wild"
    settings$bsmethod <- NULL
  }
  if (identical(settings[["vcov"]], "rank")) {
    settings <- rename_setting(settings, "vcov", "interval")
  }
  settings
}

rename_setting <- function(settings, alias, name) {
  if (name %in% names(settings)) fail("'", alias, "' is another name for '", name, "'; give only one of them.")
  names(settings)[names(settings) == alias] <- name
  settings
}

# As in fixest, vcov = ~id names the clusters, and "cluster" or "twoway" alone take the first effects.
# A model that has groups has its own default.
clusters_in_vcov <- function(vcov, formula, has_cluster, columns) {
  if (inherits(vcov, "formula")) {
    if (has_cluster) fail("Both 'vcov' and 'cluster' name clusters; give only one of them.")
    if (length(vcov) == 3L && !label_of(vcov[[2]]) %in% c("cluster", "twoway")) {
      fail("There is no vcov '", label_of(vcov[[2]]), "'; a formula names clusters, as in vcov = ~state.")
    }
    return(one_sided(vcov[[length(vcov)]], environment(vcov)))
  }
  ways <- if (is.character(vcov) && !has_cluster && is.null(columns[["group"]])) match(vcov[1], c("cluster", "twoway")) else NA
  if (is.na(ways)) {
    return(NULL)
  }
  parts <- split_formula(formula)
  sets <- unique(lapply(Filter(length, expand_sets(parts$effects, "effects", parts$env, has_trends = TRUE)), c))
  if (length(sets) >= ways) {
    one_sided(join_with("+", lapply(sets[seq_len(ways)], join_with, operator = "^")), parts$env)
  }
}

resampling_vcovs <- c("bootstrap", "wild")
clustering_vcovs <- c("cluster", "qreg2", resampling_vcovs)

names_resampling <- function(vcov) length(vcov) == 1L && vcov %in% resampling_vcovs

# R's random numbers seed the bootstrap. Whether a model has it by default, only the engine knows: see resamples().
with_seed <- function(settings, is_resampled = names_resampling(settings[["vcov"]])) {
  if (is.null(settings[["seed"]]) && is_resampled) settings$seed <- sample.int(.Machine$integer.max, 1L)
  settings
}

# Whether the engine will resample for a request.
resamples <- function(request) {
  question <- request[c("estimator", "formula", "options")]
  remembered("resampling", question, ask_resamples(question, request$tables))
}

ask_resamples <- function(request, tables) {
  request$tables <- lapply(tables, lapply, `[`, 0L)
  request$options[["ask"]] <- "resamples"
  call_engine(request)$resamples == 1
}

# The request with a seed from R's random numbers, if it has none and will resample.
seed_request <- function(request) {
  if (!any(names(request$options) == "seed") && resamples(request)) {
    request$options <- c(request$options, settings_text(with_seed(list(), TRUE)))
  }
  request
}

settings_text <- function(settings) {
  text <- character()
  for (name in names(settings)) text[[name]] <- option_text(as_numbers(settings[[name]]), name)
  text
}

option_text <- function(value, name) {
  if (name == "grid" && !is.character(value)) {
    return(paste(vapply(if (is.list(value)) value else list(value), grid_text, ""), collapse = ","))
  }
  if (!is.atomic(value) || !length(value) || anyNA(value)) fail("The option '", name, "' cannot take that value.")
  text <- if (is.numeric(value)) sprintf(if (name == "seed") "%.17g" else "%.15g", as.double(value)) else value
  paste(text, collapse = if (name == "wald") "; " else ",")
}

grid_text <- function(points) {
  if (is.numeric(points) && length(points)) {
    last <- points[[length(points)]]
    step <- if (length(points) > 1L) (last - points[[1]]) / (length(points) - 1L) else 1
    if (isTRUE(all(abs(diff(points) - step) <= 1e-8 * abs(step)))) {
      return(sprintf("%.15g:%.15g:%.13g", points[[1]], last, step))
    }
  }
  fail("A grid must be evenly spaced numbers, as seq() makes them, or the text 'low:high:step'.")
}
