package series

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// rowsOf writes the format for 1 to n.
func rowsOf(n int, row func(i int) string) string {
	var all string
	for i := 1; i <= n; i++ {
		all += row(i) + "\n"
	}
	return all
}

// Each file holds the values 1.5 to 24.5, and others that are not wanted.
func TestLayoutsOfSomeSources(t *testing.T) {
	quarters := func(format string) string {
		return rowsOf(8, func(i int) string { return fmt.Sprintf(format, 2000+(i-1)/4, 1+(i-1)%4) })
	}
	for name, c := range map[string]struct {
		source, doubt, last string
		options             Options
	}{
		"frequencies by label": {
			"LOCATION,FREQUENCY,TIME,Value\nAUS,A,2000,7\nAUS,A,2001,8\n" + quarters("AUS,Q,%d-Q%d,3") + quarters("USA,Q,%d-Q%d,4") + monthly("USA,M,%d-%02d,%v"),
			"choose one, as where", "2001-12-01", Options{Where: map[string]string{"LOCATION": "USA", "FREQUENCY": "M"}},
		},
		"frequencies stacked": {
			"Title,CPI\nRelease date,17-01-2024\n2000,7\n2001,8\n" + quarters("%d Q%d,3") + monthly("%d M%02d,%v"),
			`frequency = "monthly"`, "2001-12-01", Options{Frequency: "monthly"},
		},
		"annual averages": {"year\tperiod\tvalue\n" + monthly("%d\tM%02d\t%v") + "2001\tM13\t18\n", `frequency = "monthly"`, "2001-12-01", Options{Frequency: "monthly"}},
		"side by side": {
			"DATE,GDP,DATE,U\n" + strings.Replace(monthly(",,%d-%02d-01,%v"), ",,", "1990-01-01,3,", 20), "several columns", "2001-12-01", Options{Column: "U"},
		},
		"headings with spaces": {"Returns by size and by month\n  Lo 30  Hi 30\n" + monthly("%d%02d %v %[3]v7"), "several columns", "2001-12-01", Options{Column: "Lo 30"}},
		"numbered columns":     {"0,1\n" + monthly("%[3]v7,%[3]v"), "several columns", "", Options{Column: "1"}},
		"months of no year":    {"Month,Temp\n" + monthly("%[2]d,%[3]v"), "several columns", "", Options{Column: "Temp"}},
		"times as digits": {
			"<DATE>,<TIME>,<OPEN>,<CLOSE>\n" + monthly("%d0102,%d3000,%v7,%[3]v"), "several columns", "2001-01-02 12:30:00", Options{Column: "<CLOSE>"},
		},
		"clocks go back": {
			"time,y\n" + strings.Replace(monthly("%d-11-01 %02d:00-04:00,%v"), "02:00-04", "01:00-05", 1), `date_column = "none"`, "", Options{DateColumns: []string{"none"}},
		},
	} {
		if _, err := parse([]byte(c.source), Options{}); err == nil || !strings.Contains(err.Error(), c.doubt) {
			t.Errorf("%s: got %v, want %q", name, err, c.doubt)
		}
		s, err := parse([]byte(c.source), c.options)
		if err != nil || len(s.Values) != 24 || s.Values[0] != 1.5 || s.Values[23] != 24.5 || slices.Max(append(s.Dates, "")) != c.last {
			t.Errorf("%s: %+v, %v", name, s, err)
		}
	}
}

// As Excel's days, 2018 to 2022 are a Monday to a Friday.
func TestFiveYearsAreNoWorkingWeek(t *testing.T) {
	s, err := parse([]byte("Date,P\n"+rowsOf(60, func(i int) string { return fmt.Sprintf("%d.%02d,%d.5", 2018+(i-1)/12, 1+(i-1)%12, i) })), Options{})
	if err != nil || s.Dates[59] != "2022-12-01" {
		t.Errorf("%+v, %v", s, err)
	}
}
