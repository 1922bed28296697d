package source

import (
	"slices"
	"testing"
)

func TestAFileIsFoundWhateverElseIsOnItsLine(t *testing.T) {
	for line, isRead := range map[string]bool{
		`X = pd.read_csv("x.csv").to_numpy()`:               true,
		`print(read.csv("x.csv"))`:                          true,
		`write.csv(read.csv("x.csv"), "y.csv")`:             true,
		`cat("reading\n"); x <- scan('x.csv') # write(`:     true,
		`copy(open("x.csv"), open("y.csv", "w"))`:           true,
		`x <- lapply(c("x.csv", list.files("R")), scan)`:    true,
		`f(d[["a"]], read.csv(file.path(".", "x.csv")))`:    true,
		`write.csv(summary(x), "x.csv")`:                    false,
		`np.savetxt(os.path.join(".", "x.csv"), y[:, [0]])`: false,
		`with open("x.csv", mode="wb") as out:`:             false,
		`y <- 1 # read.csv("x.csv")`:                        false,
	} {
		if got := slices.Contains(Find("s.R", []byte(line)).Files, "x.csv"); got != isRead {
			t.Errorf("%s: found = %v", line, got)
		}
	}
}

func TestANameThatIsWorkedOutBecomesAPattern(t *testing.T) {
	for line, want := range map[string][]string{
		`glob.glob("shifts/*.txt")`:             {"shifts/*.txt"},
		`open(f"data/set_{k}.csv")`:             {"data/set_*.csv"},
		`read.csv(sprintf("d/%03d.csv", k))`:    {"d/*.csv*"},
		`readRDS(paste0("data/set_", k, ".r"))`: {"data/set_*.r", "data/set_*", ".r"},
		`readRDS(file.path("data", name))`:      {"data"},
		`os.listdir("data")`:                    {"data"},
		`source(file.path("R", "tools.R"))`:     {"tools.R", "R/tools.R"},
		`saveRDS(x, file.path("fits", name))`:   nil,
		`dir.create("fits")`:                    nil,
		`x["data"] + y[["data"]]`:               nil,
		`{"data": 1} if kind == "data" else 0`:  nil,
		`"*" + "{x}" + "%d" + "." + ".."`:       nil,
	} {
		if got := Find("s.R", []byte(line)).Patterns; !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", line, got, want)
		}
	}
}

func TestEachFormOfImportIsFound(t *testing.T) {
	for _, script := range []string{
		"from common import *", "from .common import *", "from common import (\n    a,  # one\n    b,\n)", "import os; import common",
		"try: import common as c", `importlib.import_module("common")`, "from . import (\n    a,  # one\n    common,\n)",
	} {
		if !slices.Contains(Find("s.py", []byte(script)).Files, "common.py") {
			t.Error(script)
		}
	}
}

func TestDefinitionsInBothLanguages(t *testing.T) {
	for script, want := range map[string][3]bool{
		`summarise <- \(condition, results) 1`:                      {true, false, false},
		"def summarize(\n    condition, results): pass":             {true, false, false},
		"summarise <- function(x, y) 1\nanalyse = \\(condition, d)": {false, false, true},
		"from tools import predict_ahead\n  estimate <- mean(x)":    {false, true, false},
	} {
		if got := [3]bool{DefinesSummarise([]byte(script)), DefinesPredict([]byte(script)), DefinesAnalyse([]byte(script))}; got != want {
			t.Errorf("%s: got %v", script, got)
		}
	}
}
