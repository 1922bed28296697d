package series

import (
	"archive/zip"
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/testkit"
	"pgregory.net/rapid"
)

func TestMain(m *testing.M) { testkit.SeedProperties(m) }

// A spelling writes dates of one frequency in one or more columns.
type spelling struct {
	headings []string
	months   int // between dates; 0 for weekdays
	write    func(t time.Time) []string
}

func inLayouts(layouts ...string) func(time.Time) []string {
	return func(t time.Time) []string { return lists.Map(layouts, t.Format) }
}

func asNumber(format string, of func(t time.Time) float64) func(time.Time) []string {
	return func(t time.Time) []string { return []string{fmt.Sprintf(format, of(t))} }
}

func quarterWith(mark string) func(time.Time) []string {
	return func(t time.Time) []string { return []string{fmt.Sprint(t.Year(), mark, (int(t.Month())+2)/3)} }
}

var spellings = []spelling{
	{[]string{"date"}, 0, inLayouts(time.DateOnly)}, {[]string{""}, 0, inLayouts("20060102")}, {[]string{"Date"}, 0, inLayouts("01/02/2006")},
	{[]string{"Datum"}, 0, inLayouts("02.01.2006")}, {[]string{"time"}, 0, inLayouts("2006-01-02T15:04:05-05:00")}, {[]string{"Day"}, 0, inLayouts("2 Jan 2006")},
	{[]string{"year", "mon", "day"}, 0, inLayouts("2006", "01", "02")}, {[]string{"date"}, 0, asNumber("%.0f", func(t time.Time) float64 { return float64(t.Unix() / 86400) })},
	{[]string{""}, 1, inLayouts("200601")}, {[]string{"Index"}, 1, inLayouts("Jan 2006")}, {[]string{"Year", "Month"}, 1, inLayouts("2006", "1")},
	{[]string{"TIME"}, 1, inLayouts("2006M01")}, {[]string{"sasdate"}, 1, inLayouts("1/2/2006")},
	{[]string{"Date"}, 1, asNumber("%.6g", func(t time.Time) float64 { return float64(t.Year()) + float64(t.Month())/100 })},
	{[]string{"time"}, 1, asNumber("%.3f", func(t time.Time) float64 { return float64(t.Year()) + float64(t.Month()-1)/12 })},
	{[]string{"obs"}, 3, quarterWith(":")}, {[]string{"quarter"}, 3, quarterWith("")}, {[]string{"period"}, 3, quarterWith("-Q")},
	{[]string{"year"}, 12, inLayouts("2006")},
}

func TestASeriesComesBackFromAnyLayout(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		maybe := func(what string) bool { return rapid.Bool().Draw(t, what) }
		oneOf := func(what string, choices ...string) string { return rapid.SampledFrom(choices).Draw(t, what) }
		s := spellings[rapid.IntRange(0, len(spellings)-1).Draw(t, "spelling")]
		delimiter, gap, unit := oneOf("delimiter", ",", ";", "\t", " ", "|"), oneOf("gap", "NA", ":", "-", "ND", "..", "#N/A", "-999"), oneOf("unit", "%s", "$%s", "%s%%")
		comma, long, o := delimiter != "," && maybe("decimal comma"), maybe("long"), Options{Column: "y", Missing: []string{"-999"}}
		line := func(cells ...string) string {
			return strings.Join(lists.Map(cells, func(cell string) string {
				if delimiter == " " && (cell == "" || strings.Contains(cell, " ")) {
					return strconv.Quote(cell)
				}
				return cell
			}), delimiter)
		}
		labelled := func(first string, rest ...string) string {
			return line(slices.Concat([]string{first}, make([]string, len(s.headings)-1), rest)...)
		}
		var want Series
		var rows []string
		day, rng := time.Date(rapid.IntRange(1975, 1995).Draw(t, "year"), 1, 1, 0, 0, 0, 0, time.UTC), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 1))
		for i := range rapid.IntRange(30, 45).Draw(t, "n") {
			for s.months == 0 && day.Weekday()%6 == 0 {
				day = day.AddDate(0, 0, 1)
			}
			value := math.Round(1000*rng.NormFloat64()) / 100
			cell := fmt.Sprintf(unit, strconv.FormatFloat(value, 'f', 2, 64))
			if comma {
				cell = strings.Replace(cell, ".", ",", 1)
			}
			if i%11 == 7 {
				cell = gap
			} else {
				want.Values, want.Dates = append(want.Values, value), append(want.Dates, isoDate(day))
			}
			if rows = append(rows, line(append(s.write(day), "A", cell, fmt.Sprint(rng.IntN(900)))...)); long {
				rows, o.Where = append(rows, line(append(s.write(day), "B", "7", "1")...)), map[string]string{"code": "A"}
			}
			day = day.AddDate(0, s.months, 1-min(1, s.months))
		}
		if maybe("newest first") {
			slices.Reverse(rows)
		}
		header := line(append(slices.Clone(s.headings), "code", "y", "other")...)
		top := oneOf("titles", "", "Made-up data\n\n", "Title\nSaved on 2024-01-01\n") + header + "\n" +
			oneOf("metadata", "", labelled("Transform:", "", "5", "2")+"\n", labelled("Unit", "", "USD", "%")+"\n"+labelled("Ticker", "", "^A", "^B")+"\n")
		bottom := oneOf("below", "", "Source: made up\n", "\nAnother table\n"+header+"\n"+strings.Join(rows[:9], "\n")+"\n\nThe end\n")
		source := []byte(top + strings.Join(rows, "\n") + "\n" + bottom)
		if t.Log(string(source)); maybe("gzip") {
			var packed bytes.Buffer
			w := gzip.NewWriter(&packed)
			testkit.Must(w.Write(source))
			testkit.Check(w.Close())
			source = packed.Bytes()
		}
		if got, err := parse(source, o); err != nil || !slices.Equal(got.Values, want.Values) || !slices.Equal(got.Dates, want.Dates) {
			t.Fatalf("%+v, %v", got, err)
		}
	})
}

func TestWhatIsInDoubtIsSaid(t *testing.T) {
	rows := func(format string) string {
		var all strings.Builder
		for i := range 20 {
			fmt.Fprintf(&all, format+"\n", 18000+i, i*i%7)
		}
		return all.String()
	}
	for want, source := range map[string]string{
		`date_format = "r" if it is 2019-04-14`:     "date,y\n" + rows("%d,%d.5"),
		"set column, and use one of: price, volume": "price,volume\n" + rows("%d.5 p,%d"),
		"add missing = [-999, -99.99]":              "y\n-999\n-99.99\n" + rows("0.%d%d"),
		"-5000 occurs 2 times":                      "y\n-5000\n-5000\n" + rows("0.%d%d"),
		`"suspended" is not a number`:               clean + "2000-01-14,suspended\n2000-01-15,2\n",
		`row 5: "2000-01-1x" is not a date`:         clean + "2000-01-1x,4\n",
		"use one unit throughout":                   "y\n5%\n0.04\n6%\n",
	} {
		s, err := parse([]byte(source), Options{})
		if !strings.Contains(fmt.Sprint(s, err), want) {
			t.Errorf("got %v, %v; want %q", s, err, want)
		}
	}
}

// BenchmarkWorkbook reads 250,000 rows of 10 columns, which are just within the limit,
// and refuses 20.5 million cells. MB-obtained is all that the process has taken so far.
func BenchmarkWorkbook(b *testing.B) {
	for _, size := range [][2]int{{250_000, 10}, {1_025_000, 20}} {
		var packed bytes.Buffer
		archive := zip.NewWriter(&packed)
		part := func(name, content string) io.Writer {
			w := testkit.Must(archive.Create(name))
			testkit.Must(io.WriteString(w, content))
			return w
		}
		part("_rels/.rels", "<Relationships/>")
		part("xl/_rels/workbook.xml.rels", `<Relationships><Relationship Id="a" Type="x/worksheet" Target="sheet.xml"/></Relationships>`)
		part("xl/workbook.xml", `<workbook><sheet name="s" id="a"/></workbook>`)
		sheet := bufio.NewWriter(part("xl/sheet.xml", "<worksheet><sheetData>"))
		for i := range size[0] {
			_, _ = fmt.Fprintf(sheet, `<row r="%d">`, i+1)
			for j := range size[1] {
				_, _ = fmt.Fprintf(sheet, `<c r="%c%d"><v>%d.25</v></c>`, 'A'+j, i+1, 1+(i*i+j)%977)
			}
			_, _ = fmt.Fprint(sheet, "</row>")
		}
		_, _ = fmt.Fprint(sheet, "</sheetData></worksheet>")
		testkit.Check(errors.Join(sheet.Flush(), archive.Close()))
		b.Run(fmt.Sprint(size[0]*size[1], " cells"), func(b *testing.B) {
			for b.Loop() {
				if _, err := parse(packed.Bytes(), Options{Column: "2"}); errors.Is(err, errUnpacksTooLarge) != (size[1] == 20) || err != nil && size[1] == 10 {
					b.Fatal(err)
				}
			}
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.Sys>>20), "MB-obtained")
		})
	}
}
