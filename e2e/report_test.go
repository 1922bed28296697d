package e2e

import (
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"image/png"
	"io"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestAnIndependentReaderGetsTheSameMeans(t *testing.T) {
	u := newUser(t)
	u.local("s", header(30, 7, "[100, 300]")+process12+gaussianProcess)
	module, err := filepath.Abs("parquetcheck")
	u.check(err)
	theirs, ours := u.records(u.run(0, "go", "-C", module, "run", ".", u.path("s/estimates")).stdout), u.table("s", "estimates")
	u.near("rows", float64(len(theirs)), float64(len(ours)), 0)
	for _, want := range ours {
		got := u.find(theirs, want, "process", "model", "sample_size", "parameter", "n", "n_std_errors")
		u.near(want["parameter"], got.number("mean")/want.number("mean"), 1, 1e-12)
	}
}

func TestMeasuresFiltersAndFormats(t *testing.T) {
	u := newUser(t)
	u.local("s", header(40, 40, "[200, 400]")+process12+process42)
	u.aggregate("s", "--stats", "rmse,coverage", "--level", "0.9", "--digits", "1", "--process", "stmar12", "--sample-size", "400").
		says("T = 400 True RMSE Coverage", "phi_1_0 -1.5 ", "at the 90% level", "in parentheses", "use aggregate --relabel")
	u.aggregate("s", "--target-mcse", "0.05").says("Reps needed", "error of 0.05")
	u.aggregate("s", "--format", "markdown").says("| <i>φ</i><sub>1,0</sub> | −1.500 |")
	u.run(2, "aggregate", "s", "--stats", "rsme").says(`did you mean "rmse"?`)
	u.run(2, "aggregate", "s", "--process", "stmar12", "--model", "StMAR(4,2)").says("no chosen cell has the model")
	u.run(2, "aggregate", "s", "-o", "plot.svg").says("--plots")

	record := u.table("s", "optimiser")[0]
	kept := u.aggregate("s", "--exclude", "on_bound", "--process", "stmar12", "--sample-size", "200", "--format", "csv").
		says(fmt.Sprintf("left out: %s of 40", record["on_bound"]))
	if record.number("on_bound") < 1 || !(record.number("seconds_per_fit") > 0) {
		t.Errorf("%v", record)
	}
	u.near("n", u.records(kept.stdout)[0].number("n"), 40-record.number("on_bound"), 0)

	u.aggregate("s", "-o", "t.json")
	var parsed struct {
		Tables struct{ Estimates []struct{ Mean float64 } }
	}
	u.check(json.Unmarshal([]byte(u.read("t.json")), &parsed))
	u.near("JSON", parsed.Tables.Estimates[5].Mean, u.table("s", "estimates")[5].number("mean"), 0)
}

const hostileName = `=1+1 <script>alert(1)</script> \input{x} & $_^#%~ [*| ä φ 中`

func hostileRun(t *testing.T) *user {
	u := newUser(t)
	u.local("s", "name = '"+hostileName+"'\n"+header(10, 10, "[100, 200]")+strings.Replace(process12, `"stmar12"`, "'"+hostileName+"'", 1)+
		"[[model]]\np = 1\nM = 2\n[[model]]\nname = '"+hostileName+"'\np = 2\nM = 1\n")
	return u
}

func TestNamesStayText(t *testing.T) {
	u := hostileRun(t)
	for _, row := range []record{u.table("s", "estimates")[0], u.records(u.export("s"))[0]} {
		if row["process"] != "'"+hostileName {
			t.Errorf("in CSV: %s", row["process"])
		}
	}
	u.aggregate("s").says(hostileName)
	u.aggregate("s", "--format", "markdown").says(`&lt;script&gt;`, `\\input{x} &amp; \$\_^\#%\~ \[\*\|`)
	page := u.aggregate("s", "--format", "html").says("&lt;script&gt;", `<a href="#Figures">`, "<svg", "Seed", "2018", "CPU time", "optimiser").stdout
	if found := regexp.MustCompile(`<script|<link|<img|src=|href="[^#]|url\(|@import|NaN`).FindString(page); found != "" {
		t.Errorf("the page has %s", found)
	}
}

// compiles checks LaTeX on its own, and that it fits the page of a paper.
func (u *user) compiles(file string) {
	u.Helper()
	if _, err := exec.LookPath("pdflatex"); err != nil {
		u.Skip("pdflatex is not installed")
	}
	u.write("paper.tex", `\documentclass[12pt]{article}\usepackage{booktabs}\begin{document}\input{`+file+`}\typeout{AFTER THE TABLES}\end{document}`)
	u.run(0, "pdflatex", "-interaction=nonstopmode", "-halt-on-error", file).says("Output written")
	u.run(0, "pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex").says("AFTER THE TABLES")
	if trouble := regexp.MustCompile(`.*(Overfull|too large|multiply.defined).*`).FindAllString(u.read("paper.log"), -1); trouble != nil {
		u.Errorf("%s: %q", file, trouble)
	}
	tables := u.read(file)
	if strings.Count(tables, `\label{tab:`) != strings.Count(tables, `\caption{`) || regexp.MustCompile(`aggregate|-\{\}-[a-z]|\{\[\}estimation`).MatchString(tables) {
		u.Errorf("%s lacks a label, or has program help:\n%s", file, tables)
	}
}

func TestLaTeXCompiles(t *testing.T) {
	u := hostileRun(t)
	u.aggregate("s", "--stats", "all", "-o", "t.tex")
	u.compiles("t.tex")
	u.compiles("s/tables.tex")
}

// plots checks the files of each format, and returns their captions.
func (u *user) plots(dir string, want int) output {
	u.Helper()
	for _, format := range []string{"svg", "pdf", "png"} {
		u.aggregate(dir, "--plots", format, "--plot-format", format)
		files, _ := filepath.Glob(u.path(format + "/*." + format))
		u.near(format+" files", float64(len(files)), float64(want), 0)
		for _, file := range files {
			var err error
			switch content := u.read(filepath.Join(format, filepath.Base(file))); format {
			case "svg":
				for decoder := xml.NewDecoder(strings.NewReader(content)); err == nil; {
					_, err = decoder.Token()
				}
				if errors.Is(err, io.EOF) && !strings.Contains(content, "NaN") {
					err = nil
				}
			case "png":
				_, err = png.Decode(strings.NewReader(content))
			default:
				if !strings.HasPrefix(content, "%PDF") {
					err = errors.New("not a PDF file")
				}
			}
			if err != nil {
				u.Errorf("%s: %v", file, err)
			}
		}
	}
	return output{user: u, stdout: u.read("svg/captions.txt")}
}

func TestPlots(t *testing.T) {
	hostileRun(t).plots("s", 13).says("sampling distributions", "RMSE against", "Monte Carlo interval", "QQ plots", "Zip plots")
}
