# The engine goes in a folder of its own: it is opened by the glue, not by R.
glue <- file.path(R_PACKAGE_DIR, paste0("libs", R_ARCH))
engine <- file.path(R_PACKAGE_DIR, "engine")
for (folder in c(glue, engine)) dir.create(folder, recursive = TRUE, showWarnings = FALSE)
stopifnot(
  file.copy(c(paste0("qbridge", SHLIB_EXT), Sys.glob("symbols.rds")), glue, overwrite = TRUE),
  file.copy(Sys.glob("libqbridge*"), engine, overwrite = TRUE)
)
