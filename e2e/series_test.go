package e2e

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mcrun/mcrun/study"
)

// printedKeys finds the remedies in a message that are settings of [data].
var printedKeys = regexp.MustCompile(`(missing = \[[^\]]+\]|date_format = "\w+"|where = \{[^}]+\})`)

// A remedy is what a message asks the user to do, where that is more than copying a setting.
type remedy struct {
	message, key string
	edit         func(source string) string
	// until is the last year in which the message is due, if it depends on the day.
	until int
}

func replacing(pattern, by string) func(string) string {
	return func(source string) string { return regexp.MustCompile(pattern).ReplaceAllString(source, by) }
}

func rowForEachMonth(source string) string {
	lines := strings.Fields(source)
	months, long := strings.Split(lines[0], ","), "year,month,value\n"
	for _, line := range lines[1:] {
		cells := strings.Split(line, ",")
		for j := 1; j < len(cells); j++ {
			long += fmt.Sprintf("%s,%s,%s\n", cells[0], months[j], cells[j])
		}
	}
	return long
}

var remedies = map[string]remedy{
	"dash-is-zero.csv":                  {message: `"-" for exactly zero; if yours does, write 0`, edit: replacing(`(?m);-\r?$`, ";0")},
	"metadata-rows-no-date-heading.csv": {message: "set column, and use one of: XA, XB, XC", key: `column = "XA"`},
	"year-by-month.csv":                 {message: "months or quarters across the columns (Jan to Dec); rearrange", edit: rowForEachMonth},
	"settings-sheet-first.xlsx":         {message: `choose one with sheet = "Data"`, key: `sheet = "Data"`},
	"spaces-and-tabs.txt":               {message: "put that in the header too", edit: replacing("Open High Low Close", "Open\tHigh\tLow\tClose")},
	"two-digit-years-before-1940.csv":   {message: "write the years with four digits", edit: replacing(`-(\d\d),`, "-19$1,"), until: 2031},
}

// Each file is read right, at once or by the remedy that its message prints, or is refused by name.
func TestFilesAsEconomistsDownloadThem(t *testing.T) {
	refused := map[string]string{
		"years-across.csv": "transpose", "byte-stream-split.parquet": "BYTE_STREAM_SPLIT, which mcrun cannot read; save", "lz4.parquet": "LZ4_RAW, which mcrun cannot read; save",
		"one-row-months-across.csv":    "dates across the columns; transpose",
		"formulas-never-computed.xlsx": "formula without a stored result; open", "stata.dta": "export delimited", "excel97.xls": "save it as .xlsx or CSV",
	}
	inSample := map[string][2]string{"month-ends-in-sample.csv": {"", "60"}, "zoned-midnight.parquet": {"in_sample = 2020-03-04", "43"}}
	u := &user{T: t, dir: t.TempDir()}
	u.check(os.CopyFS(u.dir, os.DirFS("testdata/series")))
	cases := u.records(u.read("expected.csv"))
	u.near("files", float64(len(cases)), 51, 0)
	for _, want := range cases {
		file := want["file"]
		load := func(more string) (*study.Study, error) {
			u.write("s.toml", fmt.Sprintf("[[model]]\np = 1\nM = 1\n[data]\nfile = %q\n%s\n%s\n%s", file, strings.ReplaceAll(want["keys"], "; ", "\n"), inSample[file][0], more))
			return study.Load(u.path("s.toml"))
		}
		s, err := load("")
		if fix, ok := remedies[file]; ok {
			said := fmt.Sprint(err)
			if err == nil {
				said = strings.Join(s.Warnings, "\n")
			}
			due := fix.until == 0 || time.Now().Year() <= fix.until
			if due && !strings.Contains(said, fix.message) {
				t.Errorf("%s: got %q, want %q", file, said, fix.message)
			}
			if fix.edit != nil {
				u.write(file, fix.edit(u.read(file)))
			}
			s, err = load(fix.key)
		}
		if err != nil && want["message_suffices"] == "yes" && printedKeys.MatchString(err.Error()) {
			s, err = load(printedKeys.FindString(err.Error()))
		}
		if refused[file] != "" || err != nil {
			if err == nil || !strings.Contains(err.Error(), cmp.Or(refused[file], "no error")) || strings.Contains(err.Error(), "damaged") {
				t.Errorf("%s: %v", file, err)
			}
			continue
		}
		d, last := s.Data, len(s.Data.Values)-1
		dates := slices.Concat(d.Dates, make([]string, last+1))
		got := record{"n": fmt.Sprint(last + 1), "first_date": dates[0], "last_date": dates[last], "first_value": fmt.Sprint(d.Values[0]), "last_value": fmt.Sprint(d.Values[last])}
		for column, value := range got {
			if value != want[column] && got.number(column) != want.number(column) {
				t.Errorf("%s: %s is %q, want %q; %q", file, column, value, want[column], s.Warnings)
			}
		}
		if fmt.Sprint(d.InSample) != cmp.Or(inSample[file][1], want["n"]) {
			t.Errorf("%s: %d in sample", file, d.InSample)
		}
	}
}

func TestReturnsFromAPriceFile(t *testing.T) {
	u := newUser(t)
	u.check(os.CopyFS(u.dir, os.DirFS("testdata/series")))
	study := "[[model]]\nfamily = 'ar'\np = 1\n[data]\nfile = 'long-by-symbol.csv'\ncolumn = 'rv5'\n"
	for _, keys := range []string{"", "date_column = 'none'"} {
		u.write("s.toml", study+keys)
		u.run(2, "mcrun", "s.toml").says(`where = { Symbol = ".AAA" }`, "Symbol has .AAA, .BBB")
	}
	u.local("s", study+"where = { symbol = '.BBB' }\nfrom = '2020-01'\nto = '2020Q1'\nin_sample = '2020-02'\ntransform = 'log_diff'\nscale = 100\n[forecast]\npaths = 99\n")
	u.mcrun("s").says("Read 61 values", "(2020-01-07)", "(2020-03-31)", "39 in sample, through 2020-02-28")
	u.mcrun("s.toml", "--out", "s").says("Read 62 values", "from 0.00010104 (2020-01-06)", "(2020-03-31)", "61 values of 100 × log_diff(rv5)",
		"39 in sample, through 2020-02-28")
	u.near("the first return", u.records(u.read("s/series.csv"))[0].number("value"), 100*math.Log(103.09/101.04), 1e-9)
	u.aggregate("s").says("100 × log_diff(rv5)")
	u.write("y.csv", u.repoFile("examples/observed.csv")+"2021-06-01,1\n")
	u.write("s.toml", "[[model]]\nfamily = 'har'\n[data]\nfile = 'y.csv'\nin_sample = '2016'\n")
	u.mcrun("s.toml", "--out", "other").says("through 2016-12-30", "1 long gap, the longest from 2020-10-02 to 2021-06-01")
}

func TestAShortSeriesSaysWhatWasDropped(t *testing.T) {
	u := newUser(t)
	u.write("y.csv", "y\n1.5\nNA\nNA\n2.5\n")
	u.write("s.toml", "[[model]]\np = 1\nM = 1\n[data]\nfile = 'y.csv'\n")
	u.run(2, "mcrun", "s.toml").says("too short", `2 marked "NA" (row 3, 4)`)
}
