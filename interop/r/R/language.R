# Small tools for calls and formulas.

`%||%` <- function(value, fallback) if (is.null(value)) fallback else value

# The items of several lists as one list, under their own names.
join_lists <- function(lists) {
  joined <- NULL
  for (items in lists) joined <- c(joined, items)
  joined
}

# The operators that join terms in a formula, with their precedence.
term_operators <- c(`+` = 1L, `-` = 1L, `*` = 2L, `/` = 2L, `%in%` = 3L, `:` = 4L, `^` = 5L)

is_call_to <- function(x, operator, operands = 2L) {
  is.call(x) && length(x) == operands + 1L && is.name(x[[1]]) && as.character(x[[1]]) == operator
}

# The name of the function that `x` calls, without its package; "" for anything else.
function_name <- function(x) {
  if (!is.call(x)) {
    return("")
  }
  head <- if (is_call_to(x[[1]], "::")) x[[1]][[3]] else x[[1]]
  if (is.name(head)) as.character(head) else ""
}

# The function that a call would run, or NULL if there is none.
called_function <- function(call, env) {
  if (is.name(call[[1]])) get0(as.character(call[[1]]), env, mode = "function") else eval(call[[1]], env)
}

is_from_package <- function(fun) is.primitive(fun) || isNamespace(environment(fun))

joins_terms <- function(x) function_name(x) %in% c(names(term_operators), "(")

# What the operators of a formula join: its variables and numbers, from left to right.
term_leaves <- function(x) {
  # Formulas that programs write can have thousands of terms, so the chain of sums is walked without recursion.
  leaves <- lapply(operands(x, c("+", "-")), function(part) {
    if (joins_terms(part)) do.call(c, lapply(as.list(part)[-1], term_leaves)) else list(part)
  })
  do.call(c, leaves)
}

# The operands of a chain of binary operators, from left to right.
operands <- function(x, operators) {
  parts <- list()
  while (is.call(x) && length(x) == 3L && is.name(x[[1]]) && any(as.character(x[[1]]) == operators)) {
    parts <- c(list(x[[3]]), parts)
    x <- x[[2]]
  }
  c(list(x), parts)
}

join_with <- function(operator, expressions) {
  joined <- if (length(expressions)) expressions[[1]]
  for (expression in expressions[-1]) joined <- call(operator, joined, expression)
  joined
}

without_brackets <- function(x) if (is_call_to(x, "(", 1L)) without_brackets(x[[2]]) else x

replace_dot <- function(x, replacement) do.call(substitute, list(x, list(. = replacement)))

one_sided <- function(right, env) in_environment(call("~", right), env)

in_environment <- function(call, env) {
  attributes(call) <- list(class = "formula", .Environment = env)
  call
}

as_formula <- function(formula, env) if (is.character(formula)) stats::as.formula(formula, env) else formula

label_of <- function(x) if (is.name(x)) as.character(x) else deparse1(x)

by_label <- function(expressions) stats::setNames(expressions, vapply(expressions, label_of, ""))

# A column name as the engine's formulas take it, to be printed as it stands.
verbatim <- function(names) {
  sprintf("\"%s\"", gsub("\"", "\\\"", gsub("\\", "\\\\", names, fixed = TRUE), fixed = TRUE))
}

# A list of column names as the engine's options take it.
name_list <- function(names) paste0("`", gsub("([`\\\\])", "\\\\\\1", names), "`", collapse = ",")
