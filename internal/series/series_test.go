package series

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/schema"
	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/unicode"

	"github.com/mcrun/mcrun/internal/testkit"
)

const clean = "date,rk\n2000-01-03,1.5\n2000-01-04,-0.25\n2000-01-13,1234.5\n"

var (
	cleanValues = []float64{1.5, -0.25, 1234.5}
	cleanDates  = []string{"2000-01-03", "2000-01-04", "2000-01-13"}
)

func edited(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }

func dated(a, b, c string) string {
	return edited(cleanDates[0], a, cleanDates[1], b, cleanDates[2], c)
}

func smallWorkbook() string {
	book := excelize.NewFile()
	testkit.Check(book.SetSheetRow("Sheet1", "A1", &[]string{"Notes only"}))
	testkit.Must(book.NewSheet("Data"))
	testkit.Check(book.SetSheetRow("Data", "B2", &[]string{"Day", "rk"}))
	rounded := testkit.Must(book.NewStyle(&excelize.Style{NumFmt: 1}))
	for i, row := range []string{"3", "4", "5"} {
		testkit.Check(book.SetCellValue("Data", "B"+row, testkit.Must(time.Parse(time.DateOnly, cleanDates[i]))))
		testkit.Check(book.SetCellValue("Data", "C"+row, cleanValues[i]))
		testkit.Check(book.SetCellStyle("Data", "C"+row, "C"+row, rounded))
	}
	return testkit.Must(book.WriteToBuffer()).String()
}

func parquetFile() string {
	var out bytes.Buffer
	optional := parquet.Repetitions.Optional
	w := file.NewParquetWriter(&out, schema.MustGroup(schema.NewGroupNode("s", parquet.Repetitions.Required, schema.FieldList{
		testkit.Must(schema.NewPrimitiveNodeLogical("day", optional, schema.NewTimestampLogicalType(false, schema.TimeUnitMillis), parquet.Types.Int64, -1, -1)),
		schema.NewFloat64Node("rk", optional, -1),
	}, -1)))
	const day = 86_400_000
	group := w.AppendRowGroup()
	days, _ := testkit.Must(group.NextColumn()).(*file.Int64ColumnChunkWriter)
	testkit.Must(days.WriteBatch([]int64{10959 * day, 10960 * day, 10961 * day, 10969 * day}, []int16{1, 1, 1, 1}, nil))
	values, _ := testkit.Must(group.NextColumn()).(*file.Float64ColumnChunkWriter)
	testkit.Must(values.WriteBatch(cleanValues, []int16{1, 1, 0, 1}, nil))
	testkit.Check(w.FlushWithFooter())
	return out.String()
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	for name, source := range map[string]string{
		"clean":          clean,
		"semicolons":     edited(",", ";", ".", ","),
		"tabs":           edited(",", "\t", "1234.5", "1,234.5"),
		"quotes":         "\"date\",\"rk\"\n\"2000-01-03\",\"1,5\"\n2000-01-04,\"-0,25\"\n2000-01-13, \"1.234,5\"",
		"UTF-16":         testkit.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(edited("\n", "\r\n"))),
		"Latin-1 and CR": edited("date", "p\xe4iv\xe4", "\n", "\r"),
		"titles":         "\ufeffRealized kernel; daily\nExported,2024-01-01\n\n" + clean,
		"no header":      edited("date,rk\n", ""),
		"gaps":           edited("2000-01-13", "\n,\n2000-01-05,\n2000-01-06,NA\n2000-01-07,.\n2000-01-13") + "Source: us\n",
		"newest first":   "date,rk\n2000-01-13,1234.5\n2000-01-04,−0.25\n2000-01-03,15e-1\n",
		"from R":         "\"\",\"date\",\"rk\"\n\"1\",2000-01-03,1.5\n\"2\",2000-01-04,-0.25\n\"3\",2000-01-13,1234.5\n",
		"compact":        dated("20000103", "20000104", "20000113"),
		"day first":      dated("3/1/2000", "4/1/2000", "13/1/2000"),
		"month first":    dated("1/3/00 12:00 AM", "1/4/00 12:00 AM", "1/13/00 12:00 AM"),
		"month names":    dated("03-Jan-00", `"Tuesday, January 4th, 2000"`, "13jan2000"),
		"timestamps":     dated("2000-01-03T00:00:00Z", "2000/01/04 00:00", "2000-01-13 00:00:00+00:00"),
		"seconds":        strings.Replace(dated("946857600", "946944000", "947721600000"), "date", "timestamp", 1),
		"day counts":     dated("36528", "36529", "36538"),
		"workbook":       smallWorkbook(),
		"Parquet":        parquetFile(),
	} {
		s, err := parse([]byte(source), Options{})
		if err != nil || !slices.Equal(s.Values, cleanValues) || !slices.Equal(s.Dates, cleanDates) {
			t.Errorf("%s: %+v, %v", name, s, err)
		}
	}
}

func TestSettingsSettleWhatIsInDoubt(t *testing.T) {
	for _, c := range []struct {
		source, doubt string
		options       Options
		first         float64
		date          string
	}{
		{"y\n1,234\n2,500\n", `row 2: 1,234 is ambiguous; set decimal = "."`, Options{Decimal: ","}, 1.234, ""},
		{"d;y\n2000-01;1.234\n2000-02;987\n", "row 2: 1.234 is ambiguous", Options{Decimal: ","}, 1234, "2000-01-01"},
		{"0,47\n0,5\n", `set decimal = ","`, Options{Decimal: ","}, 0.47, ""},
		{dated("01/02/2000", "02/02/2000", "03/02/2000"), `row 2: 01/02/2000 is ambiguous; set date_format`, Options{DateFormat: "dmy"}, 1.5, "2000-02-01"},
		{"Year,A,RK\n1999,1,2\n2000,3,4\n", "several columns have numbers; set column, and use one of: A, RK", Options{Column: "rk"}, 2, "1999-01-01"},
		{"1.5,2.5\n3.5,4.5\n", "several columns", Options{Column: "2"}, 2.5, ""},
		{dated("x", "y", "z"), `row 2: "x" is not a date`, Options{DateColumns: []string{"none"}}, 1.5, ""},
	} {
		if _, err := parse([]byte(c.source), Options{}); err == nil || !strings.Contains(err.Error(), c.doubt) {
			t.Errorf("%q: got %v, want %q", c.source, err, c.doubt)
		}
		if s, err := parse([]byte(c.source), c.options); err != nil || s.Values[0] != c.first || append(s.Dates, "")[0] != c.date {
			t.Errorf("%q with %+v: %+v, %v", c.source, c.options, s, err)
		}
	}
}

func TestWrongFilesAreRefused(t *testing.T) {
	for want, source := range map[string]string{
		`row 2: "n.a.?" is not a number`:                    edited("1.5", "n.a.?"),
		`row 2: "about 0.4" is not a number`:                "y\nabout 0.4\n0.5\n0.6\n",
		`row 2: "#DIV/0!" is not a number`:                  "y,\n#DIV/0!,\n0.5,\n0.6,\n",
		"row 2 has 4 cells":                                 "Date,Close,Note\n2020-01-01,1,025.76,\n2020-01-02,990.5,ok\n2020-01-03,991,ok\n",
		"row 3 has 4 cells":                                 "Date,Close,Source\n2020-01-01,325,ECB\n2020-01-02,325,76,ECB\n",
		`row 2: "1 325.76" may be two columns`:              "close price\n1 325.76\n1 344.45\n",
		`row 2: "2020-W05" is not a date`:                   "week,y\n2020-W05,1\n2020-W04,2\n",
		"the heading that pandas writes":                    "0\n0.5\n0.7\n",
		`row 4: "Total" looks like a summary`:               "name,v\na,1\nb,2\nTotal,3\n",
		`row 3: "Inf" is not a number`:                      edited("-0.25", "Inf"),
		"row 3: the date 2000-01-03 is repeated from row 2": edited("01-04", "01-03"),
		"row 3: the date 2000-01-02 is out of order":        edited("01-04", "01-02") + "2000-01-14,1\n",
		`row 4: "2000-02-30" is no day`:                     edited("01-13", "02-30"),
		"row 3 has 3 cells":                                 edited("-0.25", "-0,25"),
		`row 3: "-0,25" is not a number if the decimal`:     edited(",", ";", "-0.25", "-0,25"),
		"row 2: a quotation mark is opened":                 "date,rk,note\n2000-01-02,1,\"oops\n2000-01-03,2,\n2000-01-04,3,\n",
		"is constant at 2":                                  "y\n2\n2\n2\n",
		"no column of numbers":                              "",
		"not a readable .xlsx":                              smallWorkbook()[:500],
		"Parquet file is damaged":                           parquetFile()[:50],
	} {
		if _, err := parse([]byte(source), Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := parse([]byte(clean), Options{Positive: true}); err == nil || !strings.Contains(err.Error(), "row 3: -0.25 has no logarithm") {
		t.Errorf("got %v", err)
	}
}

func TestWhatIsDroppedIsCounted(t *testing.T) {
	s := testkit.Must(parse([]byte("y\n0,5\nNA\n\n.\n1,5\n\n"), Options{}))
	if want := []string{`dropped 2 rows without a value: 1 marked "NA" (row 3); 1 marked "." (row 5)`, "passed over 1 empty row"}; !slices.Equal(s.Notes, want) || !slices.Equal(s.Values, []float64{0.5, 1.5}) {
		t.Errorf("%+v", s)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(clean)
	f.Add("t;y\n1 Jan 99;1,5\nQ2 1999;\"2\"\n")
	f.Fuzz(func(t *testing.T, source string) {
		if s, err := parse([]byte(source), Options{}); err == nil && (len(s.Values) == 0 || !slices.IsSorted(s.Dates)) {
			t.Errorf("%+v", s)
		}
	})
}
