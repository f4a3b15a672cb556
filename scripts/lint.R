# Lints every R file, and fails on any finding.
files <- list.files(
  c("examples", "scripts", "tests", "validation", file.path("interop/r", c("R", "src", "tests", "vignettes"))),
  "\\.(R|Rmd)$",
  full.names = TRUE, recursive = TRUE
)
linters <- lintr::linters_with_defaults(
  line_length_linter = lintr::line_length_linter(130),
  cyclocomp_linter = lintr::cyclocomp_linter(25)
)
# Outside the package a script's functions come from source(), which this linter cannot follow.
for_scripts <- linters[names(linters) != "object_usage_linter"]
found <- unlist(lapply(files, function(file) {
  lintr::lint(file, if (startsWith(file, "interop/r/R/")) linters else for_scripts, parse_settings = FALSE)
}), recursive = FALSE)
for (finding in found) cat(sprintf("%s:%d: %s\n", finding$filename, finding$line_number, finding$message))
quit(status = as.integer(length(found) > 0))
