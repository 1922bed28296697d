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

	"github.com/mcrun/mcrun/study"
)

// printedKeys finds the remedies in a message that are settings of [data].
var printedKeys = regexp.MustCompile(`(missing = \[[^\]]+\]|date_format = "\w+"|where = \{[^}]+\})`)

// Each file is read right, at once or by the remedy that its message prints, or is refused by name.
func TestFilesAsEconomistsDownloadThem(t *testing.T) {
	refused := map[string]string{
		"years-across.csv": "transpose", "byte-stream-split.parquet": "BYTE_STREAM_SPLIT, which mcrun cannot read; save", "lz4.parquet": "LZ4_RAW, which mcrun cannot read; save",
		"formulas-never-computed.xlsx": "formula without a stored result; open", "stata.dta": "export delimited", "excel97.xls": "save it as .xlsx or CSV",
	}
	inSample := map[string][2]string{"month-ends-in-sample.csv": {"", "60"}, "zoned-midnight.parquet": {"in_sample = 2020-03-04", "43"}}
	u := &user{T: t, dir: t.TempDir()}
	u.check(os.CopyFS(u.dir, os.DirFS("testdata/series")))
	cases := u.records(u.read("expected.csv"))
	u.near("files", float64(len(cases)), 39, 0)
	for _, want := range cases {
		file := want["file"]
		load := func(more string) (*study.Study, error) {
			u.write("s.toml", fmt.Sprintf("[[model]]\np = 1\nM = 1\n[data]\nfile = %q\n%s\n%s\n%s", file, strings.ReplaceAll(want["keys"], "; ", "\n"), inSample[file][0], more))
			return study.Load(u.path("s.toml"))
		}
		s, err := load("")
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
	u.mcrun("s").says("Read 62 values", "from 0.00010104 (2020-01-06)", "(2020-03-31)", "61 values of 100 × log_diff(rv5)",
		"39 in sample, through 2020-02-28")
	u.near("the first return", u.records(u.read("s/series.csv"))[0].number("value"), 100*math.Log(103.09/101.04), 1e-9)
	u.aggregate("s").says("100 × log_diff(rv5)")
	u.write("y.csv", u.repoFile("examples/observed.csv")+"2021-06-01,1\n")
	u.write("s.toml", "[[model]]\nfamily = 'har'\n[data]\nfile = 'y.csv'\nin_sample = '2016'\n")
	u.mcrun("s.toml", "--out", "other").says("through 2016-12-30", "1 long gap, the longest from 2020-10-02 to 2021-06-01")
}
