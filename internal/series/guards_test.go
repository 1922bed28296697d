package series

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

// monthly writes 24 rows from January 2000. The format has the year, the month and the value, which is 1.5 to 24.5.
func monthly(format string) string {
	return rowsOf(24, func(i int) string { return fmt.Sprintf(format, 2000+(i-1)/12, 1+(i-1)%12, float64(i)+0.5) })
}

// named is like monthly, with a name for each part of the year.
func named(format, names string) string {
	parts := strings.Fields(names)
	return rowsOf(24, func(i int) string {
		return fmt.Sprintf(format, 2000+(i-1)/len(parts), parts[(i-1)%len(parts)], float64(i)+0.5)
	})
}

func newestFirst(rows string) string {
	lines := slices.Collect(strings.Lines(rows))
	slices.Reverse(lines)
	return strings.Join(lines, "")
}

// wantSeries checks for the values of monthly, and for dates that are so many months apart, or none.
func wantSeries(t *testing.T, source string, o Options, step int) {
	t.Helper()
	var want Series
	for i := range 24 {
		want.Values = append(want.Values, float64(i)+1.5)
		if step > 0 {
			want.Dates = append(want.Dates, isoDate(time.Date(2000, time.Month(1+i*step), 1, 0, 0, 0, 0, time.UTC)))
		}
	}
	s, err := parse([]byte(source), o)
	if err != nil || !slices.Equal(s.Values, want.Values) || !slices.Equal(s.Dates, want.Dates) {
		t.Errorf("%.200q: %+v, %v", source, s, err)
	}
}

func wantRefusal(t *testing.T, source string, o Options, want string) {
	t.Helper()
	s, err := parse([]byte(source), o)
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%.200q: got %+v, %v; want %q", source, s, err, want)
	}
}

var noDates = Options{DateColumns: []string{"none"}}

func TestMonthsInEuropeanLanguages(t *testing.T) {
	for _, names := range []string{
		"janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
		"JANVIER FEVRIER MARS AVRIL MAI JUIN JUILLET AOUT SEPTEMBRE OCTOBRE NOVEMBRE DÉCEMBRE",
		"Jän Feb Mrz Apr Mai Jun Jul Aug Sep Okt Nov Dez",
		"ene feb mar abr may jun jul ago sept oct nov dic",
		"gen feb mar apr mag giu lug ago set ott nov dic",
		"jan fev mar abr mai jun jul ago set out nov dez",
		"jan feb mrt apr mei jun jul aug sep okt nov dec",
		"januar februar marts april maj juni juli august september oktober november desember",
		"tammi helmi maalis huhti touko kesä heinä elo syys loka marras joulu",
		"sty lut mar kwi maj cze lip sie wrz paź lis gru",
	} {
		for _, format := range []string{"%[2]s %[1]d;%[3]v", "%d-%s;%v", "1. %[2]s %[1]d;%[3]v", "%[2]s de %[1]d;%[3]v"} {
			wantSeries(t, "a;y\n"+newestFirst(named(format, names)), Options{}, 1)
		}
		wantSeries(t, "a;b;y\n"+newestFirst(named("%d;%s;%v", names)), Options{}, 1)
		wantSeries(t, "a;b;y\n"+newestFirst(named("%[2]s;%[1]d;%[3]v", names)), Options{}, 1)
	}
}

func TestQuartersInEuropeanLanguages(t *testing.T) {
	for format, names := range map[string]string{
		"T%[2]s %[1]d;%[3]v":             "1 2 3 4",
		"%d-T%s;%v":                      "1 2 3 4",
		"%dK%s;%v":                       "1 2 3 4",
		"%[2]s. Quartal %[1]d;%[3]v":     "1 2 3 4",
		"%[2]s trimestre %[1]d;%[3]v":    "1er 2e 3ème 4e",
		"%[2]s trimestre de %[1]d;%[3]v": "1.º 2.º 3º 4°",
		"%[2]s quarter %[1]d;%[3]v":      "1st 2nd 3rd 4th",
		"%[2]s kw. %[1]d;%[3]v":          "I II III IV",
		"%d %s kwartaal;%v":              "1e 2e 3e 4e",
	} {
		wantSeries(t, "a;y\n"+newestFirst(named(format, names)), Options{}, 3)
	}
	wantSeries(t, "a;b;y\n"+named("%d;%s;%v", "K1 K2 K3 K4"), Options{}, 3)
	wantSeries(t, "Année;Trimestre;y\n"+named("%d,00;%s,00;%v", "1 2 3 4"), Options{}, 3)
	wantSeries(t, "year;quarter;y\n"+named("%d;%s.0E+00;%v", "1 2 3 4"), Options{}, 3)
}

func TestDatesThatCannotBeReadStopTheRun(t *testing.T) {
	for _, rows := range []string{
		named("%[2]s %[1]d;%[3]v", "Ocak Şubat Mart Nisan Mayıs Haziran Temmuz Ağustos Eylül Ekim Kasım Aralık"),
		named("%[2]s %[1]d;%[3]v", "ian feb mar apr mai iun iul aug sep oct noi dec"),
		named("%d %s;%v", "S1 S2"),
		monthly("%d-W%02d;%v"),
		monthly("Woche %[2]d/%[1]d;%[3]v"),
		monthly("%d-%02d (p);%v"),
		monthly("week ending %d-%02d-01;%v"),
		rowsOf(24, func(i int) string { return fmt.Sprintf("%02d:%d;%d.5", (97+(i-1)/4)%100, 1+(i-1)%4, i) }),
		named("%[2]s;%[3]v", "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"),
	} {
		wantRefusal(t, "a;y\n"+newestFirst(rows), Options{}, withoutDates)
		wantSeries(t, "a;y\n"+rows, noDates, 0)
	}
}

func TestNumbersThatMayBeDates(t *testing.T) {
	wantSeries(t, "Monat;y\n"+newestFirst(monthly("%02[2]d.%[1]d;%[3]v")), Options{}, 1)
	digits := "Data;y\n" + newestFirst(monthly("01%02[2]d%[1]d;%[3]v"))
	wantRefusal(t, digits, Options{Column: "y"}, `set date_column = "Data"`)
	wantRefusal(t, digits, Options{DateColumns: []string{"Data"}}, `set date_format = "dmy" if it is 2001-12-01`)
	wantSeries(t, digits, Options{DateColumns: []string{"Data"}, DateFormat: "dmy"}, 1)
	parts := "a;b;y\n" + newestFirst(monthly("%d;%d;%v"))
	wantRefusal(t, parts, Options{Column: "y"}, `the column "a" may hold dates`)
	wantSeries(t, parts, Options{DateColumns: []string{"a", "b"}}, 1)
	counted := "date;y\n" + rowsOf(24, func(i int) string { return fmt.Sprintf("%d;%d.5", 18000+i, i) })
	wantRefusal(t, counted, Options{}, "not clear what date 18001 is")
	wantSeries(t, counted, noDates, 0)
}

func TestRowsLikeTheDataAreNoNotes(t *testing.T) {
	dated := monthly("%d-%02d,%v")
	for want, source := range map[string]string{
		`row 26: "2002-01 (p)"`:  "a,y\n" + dated + "2002-01 (p),1\n2002-02 (p),2\n",
		`row 27: "2002-01*"`:     "a,y\n" + dated + "\n2002-01*,1.5 p\n2002-02*,2\n",
		`row 2: "nov 1999 r"`:    "a,y\nnov 1999 r,1\ndec 1999 r,2\n" + dated,
		`row 26: "37257"`:        "a,y\n" + dated + "37257,1\n37288,2\n",
		`row 27: "20020101"`:     "a,y\n" + dated + "\n20020101,1\n20020201,2\n",
		`row 2: "ian 00"`:        "a,y\n" + named("%[2]s 00,%[3]v", "ian feb mar apr mai iun iul aug sep oct noi dec"),
		`row 26: ""`:             "a,y\n" + dated + ",1\n,2\n",
		`row 26: "25.5p"`:        "y\n" + monthly("%[3]v") + "25.5p\n26.5p\n",
		`row 15: "y" is not a n`: "a,y\n" + strings.Replace(monthly("%d%02d,%v"), "200101", "\na,y\n200101", 1),
	} {
		wantRefusal(t, source, Options{Column: "y"}, want)
	}
	for _, below := range []string{"Average 2000-2001,13\n", "Change since 2000,23\n", ",312\n", "2001: provisional\n", "\n2000,7\n2001,19\n"} {
		wantSeries(t, "a,y\n"+dated+below, Options{}, 1)
	}
}

func TestTheWholeFileDecidesTheDecimalMark(t *testing.T) {
	for _, c := range []struct {
		format string
		first  float64 // 0 if it is in doubt
	}{
		{`%d-%02d,1.%03[2]d,"%[2]d,5"`, 1001},
		{`%d-%02d,"1,%03[2]d",%[2]d.5`, 1001},
		{`%d-%02d,"1,%03[2]d","%[2]d,5"`, 1.001},
		{`%d-%02d,1.%03[2]d,%[2]d.5`, 1.001},
		{`%d-%02d,1.%03[2]d,"1,2"`, 0},
		{`%d-%02d,1.%03[2]d,"%[2]d,5",%[2]d.5`, 0},
	} {
		source, o := monthly(c.format), Options{Column: "2"}
		if c.first == 0 {
			wantRefusal(t, source, o, `1.001 is ambiguous; set decimal = "." to read it as 1.001`)
			o.Decimal, c.first = ".", 1.001
		}
		s, err := parse([]byte(source), o)
		if err != nil || s.Values[0] != c.first {
			t.Errorf("%s: %+v, %v", c.format, s, err)
		}
	}
}

func TestHeadingsLineUpWithTheirColumns(t *testing.T) {
	rows, y := monthly("%d-%02d     %6.1[3]f    %6.2[3]f7    %6.2[3]f8"), Options{Column: "y"}
	for _, header := range []string{
		"date             y      other    another",
		"                 y    std err",
		"#                y    std err   per cent",
		"date             y      other",
		"date y other another",
		"y other another",
	} {
		wantSeries(t, header+"\n"+rows, y, 1)
	}
	for _, header := range []string{"the date y and two more", "         y          z", "date y z", "  y            z      other"} {
		_, err := parse([]byte(header+"\n"+rows), y)
		if err == nil {
			t.Errorf("%q was taken to line up", header)
		}
	}
	wantRefusal(t, "the date y and two more\n"+rows, y, "do not line up with the columns")
	wantSeries(t, "the date y and two more\n"+rows, Options{Column: "2"}, 1)
	wantRefusal(t, "GDP\nyear,value\n"+named("%[1]d,%[3]v", "all"), Options{Column: "GDP"}, `does not have column = "GDP"`)
}

func TestFrequencyNeedsDates(t *testing.T) {
	source := "y\n" + monthly("%[3]v")
	wantRefusal(t, source, Options{Frequency: "monthly"}, "remove frequency")
	wantSeries(t, source, Options{}, 0)
}

func TestDatesInTheFuture(t *testing.T) {
	now := time.Now()
	source := []byte("date,y\n" + rowsOf(9, func(i int) string { return fmt.Sprintf("%d,%d.5", now.Year()-7+i, i) }))
	s, err := parse(source, Options{})
	if err != nil || !strings.Contains(fmt.Sprint(s.Notes), fmt.Sprintf("in the future, up to %d-01-01", now.Year()+2)) {
		t.Errorf("%+v, %v", s, err)
	}
	today, _ := ParsePeriod(now.Format(time.DateOnly))
	s, err = parse(source, Options{To: today})
	if err != nil || len(s.Values) != 7 || s.Notes != nil {
		t.Errorf("%+v, %v", s, err)
	}
	wantRefusal(t, "date,y\nNov-39,1\nDec-39,2\nJan-40,3\nFeb-40,4\n", Options{}, fourDigitYears)
}
