# The parts of `outcome ~ exogenous | effects | endogenous ~ instruments`.

part_names <- c("outcome", "exogenous", "effects", "endogenous", "instruments")
formula_shape <- "A formula has the form 'outcome ~ exogenous | effects | endogenous ~ instruments'."

split_formula <- function(formula) {
  if (!inherits(formula, "formula")) fail(formula_shape)
  env <- attr(formula, ".Environment") %||% globalenv()
  attributes(formula) <- NULL
  parts <- remembered("parts", formula, written_parts(formula))
  parts$env <- env
  parts
}

written_parts <- function(formula) {
  if (length(formula) != 3L) fail(formula_shape)
  instrumented <- is_call_to(formula[[2]], "~")
  main <- if (instrumented) formula[[2]] else formula
  if (length(main) != 3L || is_call_to(without_brackets(main[[2]]), "~")) fail(formula_shape)
  middle <- operands(main[[3]], "|")
  last <- without_brackets(middle[[length(middle)]])
  instruments <- if (instrumented) formula[[3]]
  if (!instrumented && is_call_to(last, "~")) {
    middle[[length(middle)]] <- last[[2]]
    instruments <- last[[3]]
  }
  before_endogenous <- length(middle) - !is.null(instruments)
  if (before_endogenous < 1L || before_endogenous > 2L || is_call_to(instruments, "|")) fail(formula_shape)
  list(
    outcome = main[[2]],
    exogenous = middle[[1]],
    effects = if (before_endogenous == 2L) middle[[2]],
    endogenous = if (!is.null(instruments)) middle[[length(middle)]],
    instruments = instruments
  )
}

join_formula <- function(parts) {
  right <- join_with("|", c(parts$exogenous, parts$effects, parts$endogenous))
  joined <- call("~", parts$outcome, right)
  if (!is.null(parts$endogenous)) joined <- call("~", joined, parts$instruments)
  in_environment(joined, parts$env)
}

# The parts of a formula as it is to be fitted. A dot leaves out the `reserved` columns.
read_formula <- function(formula, data, reserved = character()) {
  parts <- split_formula(formula)
  refuse_fixest_macros(formula, data, parts$env)
  if (any(all.names(parts$exogenous) == "|")) parts <- lift_effects(parts, data)
  parts <- expand_dot(parts, data, reserved)
  for (part in c(parts$exogenous, parts$endogenous, parts$instruments)) check_terms(part, data, parts$env)
  parts
}

# update() on a formula brackets its old right side, and so turns `y ~ x | id` into `y ~ (x | id) + z`.
lift_effects <- function(parts, data) {
  first <- operands(parts$exogenous, c("+", "-"))[[1]]
  inside <- without_brackets(first)
  is_whole <- identical(first, parts$exogenous)
  if (!is.null(parts$effects) || !is_call_to(inside, "|") || is_logical_or(inside, data, parts$env)) {
    return(parts)
  }
  # The first of these is how lme4 writes a random intercept. In the second, update() has nested one bar in another.
  if ((identical(inside[[2]], 1) && !is_whole) || any(vapply(do.call(c, lapply(as.list(inside)[-1], term_leaves)), is_bar, NA))) {
    return(parts)
  }
  replace_first <- function(x) if (identical(x, first)) inside[[2]] else `[[<-`(x, 2L, replace_first(x[[2]]))
  parts$exogenous <- replace_first(parts$exogenous)
  parts$effects <- inside[[3]]
  signal_diagnostic("bracketed-effects", "warning", paste0(
    "The formula has its '|' inside brackets, as update() on a formula leaves it, and is read as '",
    deparse1(join_formula(parts)), "'. Such an update() cannot remove a term; update() on the fit can."
  ))
  parts
}

is_bar <- function(x) function_name(x) %in% c("|", "||", "~")

is_logical_or <- function(bar, data, env) {
  is_logical <- function(side) tryCatch(is.logical(evaluate(side, data, env)), error = function(e) FALSE)
  is_call_to(bar, "|") && is_logical(bar[[2]]) && is_logical(bar[[3]])
}

# Refuses what R would quietly turn into another model.
check_terms <- function(part, data, env) {
  if (!any(c("|", "||", "~", "^") %in% all.names(part))) {
    return(invisible())
  }
  for (bar in Filter(is_bar, term_leaves(part))) {
    if (is_logical_or(bar, data, env)) next
    fail(
      "'", deparse1(bar), "' cannot stand inside brackets: fixed effects follow all the terms, as in 'y ~ x + z | id'. ",
      "To change a model, use update() on the fit; for a logical 'or', write I(a | b)."
    )
  }
  check_powers(part)
}

# lm() reads x^2 as x, and fixest as its square.
check_powers <- function(part) {
  for (term in Filter(joins_terms, operands(part, c("+", "-")))) {
    if (is_call_to(term, "^") && !joins_terms(term[[2]])) {
      fail("'", deparse1(term), "' is not a term; for arithmetic write 'I(", deparse1(term), ")'.")
    }
    for (operand in as.list(term)[-1]) check_powers(operand)
  }
}

# Replaces `.` among the exogenous terms by every column that the model does not use elsewhere.
expand_dot <- function(parts, data, reserved) {
  if (!any(all.vars(parts$exogenous) == ".")) {
    return(parts)
  }
  used <- unlist(lapply(parts[setdiff(part_names, "exogenous")], all.vars))
  rest <- lapply(setdiff(names(data), c(used, reserved)), as.name)
  if (!length(rest)) fail("The data have no further column for '.' to stand for.")
  parts$exogenous <- replace_dot(parts$exogenous, call("(", join_with("+", rest)))
  parts
}

# A dot in a part of the new formula stands for the old part, and a part that it lacks is kept.
update_formula <- function(old, new) {
  parts <- split_formula(old)
  if (!inherits(new, "formula")) fail("The second argument of update() is a formula; name the other arguments.")
  if (length(new) == 2L) new <- in_environment(call("~", quote(.), new[[2]]), parts$env)
  changes <- split_formula(new)
  for (part in part_names) {
    if (!is.null(changes[[part]])) parts[[part]] <- update_part(part, parts[[part]], changes[[part]], parts$env)
  }
  check_removals(changes$exogenous, split_formula(old))
  join_formula(parts)
}

update_part <- function(part, old, change, env) {
  if (!"." %in% all.vars(change)) {
    return(change)
  }
  if (part %in% c("outcome", "effects")) {
    return(replace_dot(change, old %||% 0))
  }
  stats::update.formula(one_sided(old %||% 1, env), one_sided(change, env))[[2]]
}

# `. ~ . - id` would leave the model as it is when id is in another part.
check_removals <- function(change, old) {
  leaves_of <- function(parts) vapply(do.call(c, lapply(Filter(Negate(is.null), parts), term_leaves)), label_of, "")
  elsewhere <- setdiff(leaves_of(old[c("effects", "endogenous", "instruments")]), leaves_of(old["exogenous"]))
  while (is_call_to(change, "+") || is_call_to(change, "-")) {
    removed <- if (is_call_to(change, "-") && !is.numeric(change[[3]])) label_of(change[[3]])
    if (isTRUE(removed %in% elsewhere)) {
      fail("'", removed, "' is not an exogenous term; remove it from its own part of the formula, as in '. ~ . | . - id'.")
    }
    change <- change[[2]]
  }
}
