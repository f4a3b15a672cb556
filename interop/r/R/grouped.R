# Grouped IV quantile regression, whole and stage by stage.

qb_groupqr <- function(formula, data, tau = 0.5, group = NULL, micro = NULL, target = NULL, vcov = NULL,
                       cluster = NULL, weights = NULL, group_weights = NULL, group_data = NULL, difference = NULL,
                       internal = NULL, subset = NULL, read = NULL, ..., interval = NULL) {
  env <- parent.frame()
  formula <- grouped_formula(formula, env)
  arguments <- collect_arguments(match.call(), environment(), formula)
  settings <- arguments$settings
  for_first <- settings[intersect(names(settings), c(first_stage_settings, "tau", "threads"))]
  for_first$group_errors <- isTRUE(settings[["group_errors"]]) || isTRUE(settings[["bands"]])
  first <- first_stage(formula, data, arguments$columns, for_first, names(settings[["group_data"]]), read, env)
  arguments$settings[first_stage_settings] <- NULL
  fit <- second_stage(formula, first, arguments, match.call(), env)
  fit <- keep_diagnostics(fit, rbind(attr(first, "diagnostics"), fit$diagnostics))
  signal_diagnostics(fit$diagnostics)
  fit
}

qb_first_stage <- function(formula, data, tau = 0.5, group = NULL, micro = NULL, target = NULL, weights = NULL,
                           group_errors = FALSE, cluster = NULL, group_weights = NULL, internal = NULL,
                           subset = NULL, read = NULL, ...) {
  env <- parent.frame()
  formula <- grouped_formula(formula, env)
  arguments <- collect_arguments(match.call(), environment(), formula)
  settings <- arguments$settings
  for (name in setdiff(names(settings), c(first_stage_settings, "tau", "threads", "group_errors", "bands", "group_data"))) {
    fail("The option '", name, "' does not apply to the first stage.")
  }
  settings$group_errors <- isTRUE(settings[["group_errors"]]) || isTRUE(settings[["bands"]])
  supplied <- names(settings[["group_data"]])
  settings[c("bands", "group_data")] <- NULL
  first <- first_stage(formula, data, arguments$columns, settings, supplied, read, env)
  signal_diagnostics(attr(first, "diagnostics"))
  structure(first, diagnostics = NULL)
}

qb_second_stage <- function(formula, first_stage, group = NULL, tau = NULL, vcov = NULL, cluster = NULL,
                            group_weights = NULL, group_data = NULL, difference = NULL, internal = NULL, ...,
                            interval = NULL) {
  env <- parent.frame()
  formula <- grouped_formula(formula, env)
  arguments <- collect_arguments(match.call(), environment(), formula)
  for (name in intersect(names(arguments$settings), first_stage_settings)) {
    fail("The option '", name, "' belongs to the first stage.")
  }
  fit <- second_stage(formula, first_stage, arguments, match.call(), env)
  signal_diagnostics(fit$diagnostics)
  fit
}

first_stage_settings <- c("micro", "target", "weight_type")
first_stage_columns <- c("tau", "estimate", "std_error", "mean_estimate", "group_size", "left_out", "target")

grouped_formula <- function(formula, env) {
  parts <- read_formula(as_formula(formula, env), list())
  if ("offset" %in% all.names(parts$exogenous)) fail("A grouped model takes no offset.")
  join_formula(parts)
}

group_keys <- function(columns, env) {
  keys <- option_names(columns[["group"]], "group", env)
  if (!length(keys)) fail("groupqr needs the option 'group' to name the columns that identify a group.")
  keys
}

# The columns that an option of the second stage reads. Text may be a column's name or an expression.
option_columns <- function(expression, option, env) {
  value <- option_text_or_formula(expression, option, env)
  parsed <- function(text) all.vars(tryCatch(str2lang(text), error = function(e) NULL))
  if (is.character(value)) c(value, unlist(lapply(value, parsed))) else all.vars(value)
}

# `supplied` names the group-level columns that come from elsewhere, and so need not be carried.
first_stage <- function(formula, data, columns, settings, supplied, read, env) {
  keys <- group_keys(columns, env)
  parts <- split_formula(formula)
  wanted <- c(
    unlist(lapply(parts[setdiff(part_names, "outcome")], all.vars)),
    option_columns(columns$cluster, "cluster", env), option_columns(columns$group_weights, "group_weights", env)
  )
  job <- list(
    outcome = one_sided(parts$outcome, parts$env),
    micro = micro_formula(settings[["micro"]], env),
    weights = one_sided(columns$weights, env),
    subset = one_sided(columns$subset, env),
    keys = keys,
    carried = setdiff(wanted, c(keys, supplied)),
    internal = option_names(columns$internal, "internal", env),
    options = settings_text(c(settings[names(settings) != "micro"], stage = "first"))
  )
  if (!is.null(read) && (is.data.frame(data) || !any(vapply(data, is.character, NA)))) {
    fail("'read' is used only when 'data' names files.")
  }
  if (is.data.frame(data)) {
    prepared <- first_stage_request(job, data)
    return(first_stage_table(prepared, run_first_stage(prepared$request, prepared$keys)))
  }
  if (!length(data) || !(is.character(data) || is.list(data))) {
    fail("'data' must be a data frame, a list of them, or the names of files.")
  }
  shard_first_stages(job, as.list(data), read)
}

micro_formula <- function(micro, env) {
  if (is.character(micro)) micro <- stats::as.formula(paste("~", sub("^\\s*~", "", paste(micro, collapse = " + "))), env)
  micro <- micro %||% one_sided(1, baseenv())
  if (!inherits(micro, "formula") || length(micro) != 2L) fail("Give 'micro' as a one-sided formula, such as ~educ + age.")
  if ("offset" %in% all.names(micro)) fail("A grouped model takes no offset.")
  check_terms(micro[[2]], list(), environment(micro))
  micro
}

first_stage_request <- function(job, data) {
  data <- plain_data(data)
  outcome <- lapply(by_label(list(job$outcome[[2]])), evaluate, data, environment(job$outcome))
  count <- NROW(outcome[[1]])
  rows <- subset_rows(job$subset[[2]], data, environment(job$subset), count)
  registry <- new_registry()
  originals <- evaluate_columns(c(job$keys, intersect(job$carried, names(data))), data)
  carried <- registry$add(as_columns(originals, rows, id = TRUE))
  keys <- carried[seq_along(job$keys)]
  weights <- option_variable(job$weights[[2]], data, environment(job$weights), "weights")
  internal <- evaluate_columns(job$internal, data)
  recipes <- new_recipes(list(exogenous = job$micro[[2]], env = environment(job$micro)))
  model <- expand_model(recipes, data, count, rows, c(outcome, originals[job$keys], weights, internal), registry)
  options <- c(
    job$options,
    group = name_list(keys), micro = model$text, register_options(list(weights = weights), NULL, rows, registry),
    internal = if (length(internal)) name_list(registry$add(as_columns(internal, rows)))
  )
  # The engine carries whatever the formula reads; `internal` asks for an endogenous part.
  outcome_name <- verbatim(registry$add(as_columns(outcome, rows)))
  text <- paste(outcome_name, "~", paste(c(1, verbatim(carried[-1])), collapse = " + "), "|", verbatim(carried[[1]]), "~ 1")
  list(
    request = list(estimator = "groupqr", formula = text, options = options, columns = registry$columns()),
    keys = keys, originals = originals, basis = basis_text(model$recipes$exogenous)
  )
}

# Whatever gives the first stage's coefficients their meaning, so that the second stage can refuse shards that differ in it.
basis_text <- function(recipe) {
  base_of <- function(known) {
    contrasts <- known$contrasts %||% recipe$contrasts[[1L + known$ordered]]
    if (identical(contrasts, "contr.treatment")) known$levels[1] else paste(known$levels, collapse = "<")
  }
  bases <- vapply(recipe$levels, base_of, "")
  references <- vapply(recipe$indicators, function(known) toString(setdiff(known$levels, known$shown)), "")
  bases <- c(bases, references)
  transformed <- vapply(Filter(is.call, recipe$variables), deparse1, "")
  pieces <- c(paste0("base ", names(bases), " = ", bases, recycle0 = TRUE), transformed)
  paste0(", ", pieces, collapse = "", recycle0 = TRUE)
}

# The engine's tables as one data frame, with the group-level columns in their R types again.
first_stage_table <- function(prepared, replies) {
  stack_first_stages(lapply(replies, function(fields) {
    table <- group_table(fields)
    for (name in names(prepared$originals)) table[[name]] <- restore_type(table[[name]], prepared$originals[[name]], name)
    table$target <- paste0(table$target, prepared$basis)
    structure(table, diagnostics = read_diagnostics(fields))
  }))
}

group_table <- function(fields) {
  table <- field_frame(fields, "groups")
  table$left_out[!nzchar(table$left_out)] <- NA
  table
}

restore_type <- function(returned, original, name) {
  if (!is.object(original) && !is.character(original)) {
    return(as.vector(returned, typeof(original)))
  }
  original[match(returned, as_column(original, name, id = TRUE), incomparables = NA)]
}

second_stage <- function(formula, first, arguments, call, env) {
  columns <- arguments$columns
  keys <- group_keys(columns, env)
  first <- lapply(plain_data(first), plain_value)
  first_keys <- as_columns(evaluate_columns(keys, first), id = TRUE)
  # One row per group, in the engine's order.
  rows <- first_rows(first_keys)
  groups <- lapply(first[setdiff(names(first), first_stage_columns)], take_rows, rows)
  joined <- join_group_data(groups, keys, arguments$settings[["group_data"]])
  groups <- joined$groups
  time <- option_names(columns$difference, "difference", env)
  internal <- option_names(columns$internal, "internal", env)
  variables <- list(group_weights = option_variable(columns$group_weights, groups, env, "group_weights"))
  clusters <- set_variables(columns$cluster, "cluster", groups, env)

  registry <- new_registry()
  registry$add(as_columns(groups[keys], id = TRUE))
  parts <- split_formula(formula)
  others <- c(groups[keys], do.call(c, unname(c(variables, clusters))))
  has_estimate <- !is.na(first$estimate[rows][match_rows(groups[keys], lapply(first_keys, take_rows, rows))])
  eligible <- has_estimate & is_after_first_period(groups, first, intersect(time, keys))
  model <- expand_model(new_recipes(parts), groups, length(groups[[1]]), NULL, others, registry, eligible)
  settings <- with_seed(arguments$settings[names(arguments$settings) != "group_data"])
  options <- c(
    settings_text(settings),
    stage = "second", group = name_list(keys), register_options(variables, clusters, NULL, registry),
    difference = if (length(time)) name_list(time), internal = if (length(internal)) name_list(internal)
  )
  from_first <- intersect(c(first_stage_columns, paste0("internal_", internal)), names(first))
  request <- list(
    estimator = "groupqr", formula = paste(verbatim(paste(label_of(parts$outcome), "by group")), "~", model$text),
    options = options, columns = c(first_keys, as_columns(first[from_first])), tables = list(group_data = registry$columns())
  )
  fields <- run_request(request, c(report_fields, "effects.level"))
  inputs <- list(formula = formula, data = columns_read(groups, formula), variables = variables, settings = settings)
  fit <- new_grouped_fit(fields, model, inputs, groups[keys], call)
  keep_diagnostics(fit, rbind(joined$diagnostics, fit$diagnostics))
}

# The engine alone knows the order of periods that are text, so then every group counts as eligible.
is_after_first_period <- function(groups, first, time) {
  if (length(time) != 1L || is.character(first[[time]])) {
    return(TRUE)
  }
  xtfrm(as_numbers(groups[[time]])) > min(xtfrm(as_numbers(first[[time]])))
}

# A row of the fit is a group, in the engine's order.
new_grouped_fit <- function(fields, model, inputs, keys, call) {
  table <- group_table(fields)
  each <- lapply(table[names(keys)], take_rows, which(table$tau == table$tau[[1]]))
  rows <- match_rows(each, lapply(keys, as_column, "a key", id = TRUE))
  fit <- new_fit("groupqr", fields, list(model = model, formula = inputs$formula, rows = rows), call)
  fit["rows"] <- list(NULL)
  fit$row_names <- key_labels(each)
  fit$outcome <- fields$fitted + fields$residuals
  fit$groups <- table
  fit$left_out <- field_frame(fields, "left_out")
  inputs$data <- structure(lapply(inputs$data, take_rows, rows), row.names = fit$row_names)
  inputs$variables <- lapply(inputs$variables, lapply, take_rows, rows)
  fit$inputs <- inputs
  fit
}

# The groups that have a row in `group_data`, with its columns. The engine reports the others as left out.
join_group_data <- function(groups, keys, group_data) {
  if (is.null(group_data)) {
    return(list(groups = groups))
  }
  other <- plain_data(group_data)
  shared <- intersect(keys, names(other))
  if (!length(shared)) fail("The group data have none of the group columns (", quote_names(keys), ").")
  other_keys <- evaluate_columns(shared, other)
  known <- replace(match_rows(other_keys, other_keys), any_missing(other_keys), NA)
  repeated <- anyDuplicated(known, incomparables = NA)
  if (repeated) {
    values <- vapply(other_keys, function(x) key_text(x[repeated]), "")
    fail("The group data have more than one row for '", toString(paste(shared, "=", values)), "'.")
  }
  rows <- match_rows(groups[shared], other_keys)
  matched <- which(!is.na(rows))
  extra <- setdiff(names(other), keys)
  own_columns <- lapply(groups[setdiff(names(groups), extra)], take_rows, matched)
  unused <- length(known) - length(unique(rows[matched]))
  text <- paste(count_rows(unused), "of the group data not used, for want of a matching group.")
  list(
    groups = c(own_columns, lapply(other[extra], take_rows, rows[matched])),
    diagnostics = if (unused) new_diagnostics("unused-group-data", "note", list(numeric()), list(character()), text)
  )
}
