package script

import (
	"embed"
	"encoding/json"
	"fmt"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mcrun/mcrun/internal/lists"
)

//go:embed drivers/R/*.R drivers/python/*.py drivers/python/mcrun_driver/*.py
var drivers embed.FS

// A language says how its scripts are run.
type language struct {
	interpreter []string
	// driverMain is the file that starts the driver, in its folder.
	driverFolder, driverMain string
	// defaults are variables of its environment, unless the user has set them.
	defaults []string
	// A request's seed is the prefix, and then so many random integers.
	seedPrefix []int
	seedWords  int
	// mostAtOnce is how many of its requests a pipe holds. One that is full wakes its writer for every page that is
	// read.
	mostAtOnce int
	spelling
}

// A spelling has a language's words for parameters.
type spelling struct {
	truth             [2]string
	infinity, missing string
	text              func(string) string
	list, table       func(items []string, flat bool) string
	nameToValueWith   string
}

// jsonSpelling has Infinity too, as Python reads it.
var jsonSpelling = spelling{
	truth: [2]string{"false", "true"}, infinity: "Infinity", missing: "null", nameToValueWith: ": ",
	text: func(s string) string {
		quoted, _ := json.Marshal(s) // every string can be marshalled
		return string(quoted)
	},
	list:  func(items []string, _ bool) string { return "[" + strings.Join(items, ", ") + "]" },
	table: func(items []string, _ bool) string { return "{" + strings.Join(items, ", ") + "}" },
}

func rList(items []string, flat bool) string {
	if flat {
		return "c(" + strings.Join(items, ", ") + ")"
	}
	return "list(" + strings.Join(items, ", ") + ")"
}

var rSpelling = spelling{
	truth: [2]string{"FALSE", "TRUE"}, infinity: "Inf", missing: "NA", nameToValueWith: " = ", list: rList, table: rList,
	text: func(s string) string { return strconv.QuoteToASCII(strings.ReplaceAll(s, "\x00", "")) },
}

// rHeap spares R most of its garbage collections, and where the system has huge pages, most of its page faults.
// The thresholds are the highest that the C library would reach by itself.
var rHeap = []string{
	"R_NSIZE=1500k",
	"GLIBC_TUNABLES=glibc.malloc.hugetlb=1:glibc.malloc.top_pad=16777216:glibc.malloc.mmap_threshold=33554432:glibc.malloc.trim_threshold=67108864",
}

// rDefaultKind is the first value of R's .Random.seed, for its default generator.
const rDefaultKind = 10403

var (
	inR = &language{
		interpreter: []string{"Rscript"}, driverFolder: "drivers/R", driverMain: "main.R", defaults: rHeap,
		seedPrefix: []int{rDefaultKind, twisterWords}, seedWords: twisterWords, mostAtOnce: 192, spelling: rSpelling,
	}
	inPython = &language{
		interpreter: []string{"python3", "-u", "-B"}, driverFolder: "drivers/python", driverMain: "main.py",
		seedWords: 16, mostAtOnce: 4096, spelling: jsonSpelling,
	}
	asCommand = &language{mostAtOnce: 192, spelling: jsonSpelling}
)

// HasDriver reports whether a script of this name can be run.
func HasDriver(name string) bool { return (&Program{Script: name}).hasDriver() }

func (p *Program) hasDriver() bool { return p.language() != asCommand }

func (p *Program) language() *language {
	switch extension := path.Ext(p.Script); {
	case strings.EqualFold(extension, ".R"):
		return inR
	case strings.EqualFold(extension, ".py"):
		return inPython
	default:
		return asCommand
	}
}

// Encode spells a tree of parameters for the program, on one line. The tree has
// what a TOML decoder gives, which has no more precise type.
func (p *Program) Encode(tree any) string {
	s := p.language().spelling
	switch v := tree.(type) {
	case nil:
		return s.missing
	case bool:
		if v {
			return s.truth[1]
		}
		return s.truth[0]
	case int64:
		return strconv.FormatInt(v, 10)
	case float64:
		word := strings.NewReplacer("+Inf", s.infinity, "Inf", s.infinity).Replace(strconv.FormatFloat(v, 'g', -1, 64))
		if strings.Trim(word, "-0123456789") == "" { // Python tells 1.0 from 1
			word += ".0"
		}
		return word
	case []any:
		return s.list(lists.Map(v, p.Encode), !slices.ContainsFunc(v, isNested))
	case map[string]any:
		return s.table(lists.Map(slices.Sorted(maps.Keys(v)), func(key string) string { return s.text(key) + s.nameToValueWith + p.Encode(v[key]) }), false)
	case time.Time:
		return s.text(strings.TrimSuffix(v.Format(time.DateTime), " 00:00:00"))
	default:
		return s.text(fmt.Sprint(v))
	}
}

func isNested(item any) bool {
	switch item.(type) {
	case []any, map[string]any:
		return true
	default:
		return false
	}
}
