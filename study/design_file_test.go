package study

import (
	"fmt"
	"strings"
	"testing"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/script"
)

func TestConditionsAreReadAsTheyWereMeant(t *testing.T) {
	for _, c := range []struct {
		file, decimal string
		// want has the column x, as Python gets it. says is in a warning, or without want in the error.
		want, says string
	}{
		{"x;rho\n500;0,1\n1.000;0,5\n2.500;0,25\n", "", "500 1000 2500", "read 1.000 as 1000"},
		{"x\trho\n500\t0.1\n1,000\t0.5\n", "", "500 1000", "read 1,000 as 1000"},
		{"x,rho\n500,0.1\n\"1,000\",0.5\n", "", "500 1000", "read 1,000 as 1000"},
		{"x;k\n500;a\n1.000;b\n", "", "", "row 3: 1.000 is ambiguous; set decimal"},
		{"x;k\n500;a\n1.000;b\n", ",", "500 1000", ""},
		{"x;k\n500;a\n1.125;b\n", ".", "500.0 1.125", ""},
		{"x;k\n0.5;a\n0,6;b\n", "", "", "use one mark throughout"},
		{"x,k\n1.125,a\n500,b\n", "", "1.125 500.0", ""},
		{"x\n1\u00a0000\n20\u00a0000\n", "", "1000 20000", ""},
		{"x\n500\n20 000\n", "", "500 20000", "is read as one number"},
		{"x,k\n100 100,a\n50 150,b\n", "", `"100 100" "50 150"`, "is read as a text"},
		{"x,k\n\"100,100\",0.5\n\"50,150\",1\n", "", `"100,100" "50,150"`, "is read as a text"},
		{"x,k\n\"1,000\",a\n\"2,500\",b\n", ".", "1000 2500", ""},
		{"\"x\"\n\"001\"\n\"010\"\n", "", `"001" "010"`, ""},
		{"\"x\",\"n\"\n\"001\",1\n\"1.10\",2\n\"NA\",3\n", "", `"001" "1.10" "NA"`, ""},
		{"x\n0,5\n1,25\n", "", "0.5 1.25", ""},
		{"\"x\"\n50\n1e+05\n1.5e+07\n", "", "50 100000 15000000", ""},
		{"x\n50\n\"1,000\"\n", "", "", "1,000 is ambiguous"},
		{"x\n\"1,1\"\n\"2,1\"\n", "", `"1,1" "2,1"`, "is read as a text"},
		{"A design,\nx,n\n1,2\n", "", "", "column 2 has no heading"},
		{"x\n1.0\n2.0\n", "", "1.0 2.0", ""},
		{"x\n4\nInf\n", "", "4.0 Infinity", ""},
		{"\"n\",\"x\"\n10,\"1,1\"\n20,\"2,1\"\n", "", `"1,1" "2,1"`, ""},
		{"\"n\";\"x\"\n10;\"1,1\"\n20;\"2,1\"\n", "", `"1,1" "2,1"`, ""},
		{"\"n\",\"x\"\n10,\"001\"\n20,\"002\"\n", "", `"001" "002"`, ""},
		{"\"x\"\n\"001\"\n\"01\"\n", "", `"001" "01"`, ""},
		{"\"n\",\"x\"\n1,\"10\"\n2,\"20\"\n", "", "10 20", ""},
		{"\"n\",\"x\"\n1,\"NA\"\n2,\"EU\"\n3,NA\n", "", `"NA" "EU" null`, "are read as one level"},
		{"\"n\",\"x\"\n\"1\",\"0.50\"\n\"2\",\"NA\"\n", "", "0.5 null", ""},
		{"n,x\n10,\"1,1\"\n20,\"2,1\"\n", "", `"1,1" "2,1"`, "is read as a text"},
		{"n,x\n10,\"1,1\"\n20,\"2,1\"\n", ",", "1.1 2.1", ""},
		{"n,x\n10,\"0,1\"\n20,\"2,1\"\n", "", "0.1 2.1", "is read with a decimal comma"},
		{"n,x\n10,\"0,1\"\n20,\"2,1\"\n", ".", `"0,1" "2,1"`, ""},
		{"n,x\n10,1.1\n20,1.10\n", "", "1.1 1.1", `"1.1" in row 2 and "1.10" in row 3 are read as one level`},
		{"n,x\n10,\"1.1\"\n20,\"1.10\"\n", "", `"1.1" "1.10"`, ""},
		{"n;x\n10;WAHR\n20;FALSCH\n", "", "true false", ""},
		{"x,n\nnone,1\nridge,2\n", "", `"none" "ridge"`, ""},
		{"x\n1\n2\n3o\n", "", `"1" "2" "3o"`, `row 4 has the text "3o" among numbers`},
		{"x,n\n\"[1, 2]\",1\n[3],2\n", "", "[1, 2] [3]", ""},
		{"\"n\" \"x\"\n\"1\" 10 \"a b\"\n\"2\" 20 \"c\"\n", "", `"a b" "c"`, ""},
		{"# A design\nx,n\n#1,10\nb,20\n# the end\n", "", `"b"`, "a # makes a comment of row 3;"},
		{"x,n\n#N/A,10\n2,20\n,\n", "", "null 2", ""},
		{"x,n\n1,10\n,\n2,20\n", "", "1 2", "passed over row 3"},
		{"x\n1\n\n2\n", "", "1 2", "passed over row 3"},
		{"x,n\n1,10\n2\n", "", "", "row 3 has 1 cell, but the heading in row 1 has 2"},
	} {
		rows, warnings, err := parseConditions([]byte(c.file), c.decimal)
		said := strings.Join(warnings, "\n")
		if err != nil {
			said = err.Error()
		}
		python := &script.Program{Script: "s.py"}
		got := strings.Join(lists.Map(rows, func(row condition) string { return python.Encode(row["x"]) }), " ")
		if got != c.want || !strings.Contains(said, c.says) || c.says == "" && said != "" {
			t.Errorf("%q: got %s and %q, want %s and %q", c.file, got, said, c.want, c.says)
		}
	}
}

func TestOnlyWholeNumbersWithAnExponentAreCounts(t *testing.T) {
	found := findCounts("n = [50, 1e2, 2.5E+3]\nmu = 1.0 # 1e0\nname = '3e0'\nx1e1 = 1e-1\nbig = 1e300")
	if got := fmt.Sprint(found); got != "map[100:true 2500:true]" {
		t.Error(got)
	}
}
