# Effects and clusters. R evaluates their variables, and the engine alone says what the operators between them mean.

# The sets that `written` stands for, each a named list of expressions. `role` is "effects" or "clusters".
# A set of trends has the attribute `slope`, a named list of one expression. Beside trends alone, an empty set is the constant.
expand_sets <- function(written, role, env, has_trends = FALSE) {
  if (is.null(written)) {
    return(list())
  }
  if (is.name(written)) {
    return(list(by_label(list(written))))
  }
  written <- open_combinations(written)
  variables <- by_label(set_leaves(written, env))
  answer <- ask_grammar(role, set_text(written, env))
  named <- function(labels) variables[match(labels, clean_text(names(variables)))]
  sets <- split_runs(named(answer$sets.variable), answer$sets.size)
  for (set in which(nzchar(answer$sets.slope))) {
    if (!has_trends) fail("'", deparse1(written), "' has a slope for each level, which belongs among the fixed effects.")
    attr(sets[[set]], "slope") <- named(answer$sets.slope[[set]])
  }
  sets
}

# The variables of some sets, with those of their trends.
set_leaves <- function(written, env) {
  opened <- function(leaf) if (is_varying_slope(leaf, env)) c(set_leaves(leaf[[2]], env), as.list(leaf)[-(1:2)]) else list(leaf)
  do.call(c, lapply(term_leaves(written), opened))
}

# factor(state^year) must reach the engine as operators, or R would take the power of the codes.
open_combinations <- function(x) {
  inner <- if (function_name(x) %in% c("factor", "as.factor") && length(x) == 2L) x[[2]]
  if (function_name(inner) %in% c("^", ":") && !any(vapply(as.list(inner)[-1], is.numeric, NA))) x <- call("(", inner)
  if (function_name(x) == "[" || function_name(x) == "[[") x[[2]] <- open_combinations(x[[2]])
  if (joins_terms(x)) x[-1] <- lapply(as.list(x)[-1], open_combinations)
  x
}

ask_grammar <- function(role, text) remembered(role, text, call_engine(list(estimator = role, formula = text)))

# The expression in the engine's syntax, with each variable as a quoted name.
set_text <- function(x, env) {
  operator <- function_name(x)
  if (is.numeric(x) && length(x) == 1L) {
    return(sprintf("%.15g", x))
  }
  if (!joins_terms(x)) {
    return(variable_text(x, env))
  }
  if (length(x) == 2L) {
    inner <- set_text(x[[2]], env)
    return(switch(operator, `(` = paste0("(", inner, ")"), `-` = paste0("-", inner), inner))
  }
  # A formula that a program has put together can lack the brackets that its shape implies.
  side <- function(operand, loosest) {
    text <- set_text(operand, env)
    if (isTRUE(term_operators[function_name(operand)] < loosest)) paste0("(", text, ")") else text
  }
  precedence <- term_operators[[operator]]
  paste(side(x[[2]], precedence), operator, side(x[[3]], precedence + (operator != "^")))
}

variable_text <- function(x, env) {
  if (function_name(x) %in% c("|", "||", "&", "&&", "~")) {
    fail("'", deparse1(x), "' does not name effects or clusters; write 'a + b' or 'a^b', and put a condition inside I().")
  }
  if (!is_varying_slope(x, env)) {
    return(verbatim(clean_text(label_of(x))))
  }
  slopes <- verbatim(clean_text(vapply(as.list(x)[-(1:2)], label_of, "")))
  set <- set_text(x[[2]], env)
  if (joins_terms(x[[2]]) && function_name(x[[2]]) != "(") set <- paste0("(", set, ")")
  paste0(set, function_name(x), paste(slopes, collapse = ", "), chartr("[", "]", function_name(x)))
}

# Tells fixest's id[t] and id[[t]] from the ways to take a column out of a table.
is_varying_slope <- function(x, env) {
  if (function_name(x) == "[") {
    indices <- as.list(x)[-(1:2)]
    return(!any(vapply(indices, is.character, NA)) && all(nzchar(as.character(indices))))
  }
  function_name(x) == "[[" && !tryCatch(is.list(eval(x[[2]], env)), error = function(e) FALSE)
}

evaluate_sets <- function(sets, data, env) lapply(sets, function(set) lapply(set, evaluate_id, data, env))

evaluate_id <- function(expression, data, env) {
  value <- evaluate(expression, data, env)
  if (inherits(value, "qbridge_indicators")) fail("'", label_of(expression), "' belongs among the regressors, before '|'.")
  value
}

# Registers the variables of each set, and returns the sets in the engine's syntax.
register_sets <- function(ids, rows, registry) {
  vapply(ids, function(set) paste(verbatim(registry$add_ids(set, rows)), collapse = "^"), "")
}

# What a set of trends multiplies, as a named list of one variable; an empty list for another set.
evaluate_slope <- function(slope, data, env) {
  lapply(slope, function(expression) {
    value <- plain_value(evaluate_id(expression, data, env))
    if (is.factor(value) || is.character(value)) {
      fail("A trend needs numbers or dates, and '", label_of(expression), "' holds categories or text; convert it first.")
    }
    value
  })
}

# Dates count days and times count seconds, so one cannot stand for the other.
slope_unit <- function(slope) {
  vapply(slope, function(x) if (inherits(x, "Date")) "dates" else if (inherits(x, "POSIXt")) "times" else "numbers", "")
}

# The effects in the engine's syntax, with their variables registered. The engine adds the constant itself.
register_effects <- function(ids, slopes, rows, registry) {
  written <- lengths(ids) > 0
  trend <- function(slope) if (length(slope)) paste0("[[", verbatim(registry$add(as_columns(slope, rows))), "]]") else ""
  paste0(register_sets(ids[written], rows, registry), vapply(slopes[written], trend, ""), collapse = " + ")
}

# What the engine knows of the sums of a fit's effects. `levels` has each set's level numbers on the rows that were used,
# `slopes` the variable of each set of trends, and `absorbed` the terms that they absorbed.
ask_identified <- function(levels, slopes, absorbed) {
  names(levels) <- paste0("set", seq_along(levels))
  names(absorbed) <- paste0("term", seq_along(absorbed), recycle0 = TRUE)
  names(slopes) <- paste0("slope", seq_along(slopes))
  is_trend <- lengths(slopes) > 0
  formula <- paste0(names(levels), ifelse(is_trend, paste0("[[", names(slopes), "]]"), ""), collapse = " + ")
  columns <- lapply(c(levels, slopes[is_trend], absorbed), as.double)
  call_engine(list(estimator = "identified", formula = formula, columns = columns))
}
