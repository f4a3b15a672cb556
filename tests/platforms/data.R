# Writes the files that fits.sh reads: Rscript data.R FOLDER, in the repository's root.
folder <- commandArgs(trailingOnly = TRUE)[[1]]
dir.create(folder, recursive = TRUE, showWarnings = FALSE)
stopifnot(file.copy(Sys.glob("examples/*.csv"), folder, overwrite = TRUE))

panel <- read.csv("examples/panel.csv")
haven::write_dta(panel, file.path(folder, "panel.dta"))
openxlsx::write.xlsx(panel, file.path(folder, "panel.xlsx"))
write.csv(panel, gzfile(file.path(folder, "panel.csv.gz")), row.names = FALSE)

# Survey data, whose outcomes and regressors are heavily tied.
surveys <- c("CollegeDistance", "CPS1988", "PSID7682")
data(list = surveys, package = "AER")
for (name in surveys) write.csv(get(name), file.path(folder, paste0(name, ".csv")), row.names = FALSE)

# More of the same, where the public data that the tests use are present.
shared <- file.path(Sys.getenv("QB_SHARED", "../shared"), "data", c("card.csv", "jtpa.dta", "nlswork.dta"))
if (all(file.exists(shared))) stopifnot(file.copy(shared, folder, overwrite = TRUE, copy.mode = FALSE))
