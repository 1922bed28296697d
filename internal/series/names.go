package series

import (
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// monthNames has a line for each language. A slash separates the forms of one month.
var monthNames = []string{
	"january february march april may june july august september october november december",
	"janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
	"januar/jänner februar/feber märz/maerz/mrz april mai juni juli august september oktober november dezember",
	"enero febrero marzo abril mayo junio julio agosto septiembre/setiembre octubre noviembre diciembre",
	"gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
	"janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
	"januari februari maart/mrt april mei juni juli augustus september oktober november december",
	// Swedish, Danish and Norwegian
	"januari februari mars/marts april maj juni juli augusti september oktober november desember",
	"tammikuu/tammikuuta helmikuu/helmikuuta maaliskuu/maaliskuuta huhtikuu/huhtikuuta toukokuu/toukokuuta kesäkuu/kesäkuuta " +
		"heinäkuu/heinäkuuta elokuu/elokuuta syyskuu/syyskuuta lokakuu/lokakuuta marraskuu/marraskuuta joulukuu/joulukuuta",
	"styczeń/stycznia luty/lutego marzec/marca kwiecień/kwietnia maj/maja czerwiec/czerwca " +
		"lipiec/lipca sierpień/sierpnia wrzesień/września październik/października listopad/listopada grudzień/grudnia",
}

// monthOf has the names and their abbreviations of three letters or more, with and without
// accents. One that two months share is 0, unless it is English: "mar" is not marraskuu.
var monthOf = func() map[string]int {
	all := map[string]int{}
	for _, language := range monthNames {
		for i, forms := range strings.Fields(language) {
			for name := range strings.SplitSeq(forms+"/"+withoutAccents(forms), "/") {
				letters := []rune(name)
				for n := 3; n <= len(letters); n++ {
					short := string(letters[:n])
					month, taken := all[short]
					if !taken {
						all[short] = i + 1
					} else if month != i+1 && !strings.Contains(" "+monthNames[0], " "+short) {
						all[short] = 0
					}
				}
			}
		}
	}
	return all
}()

var accents = regexp.MustCompile(`\p{Mn}`)

func withoutAccents(s string) string { return accents.ReplaceAllString(norm.NFD.String(s), "") }

var (
	quarterWords = strings.Fields("q qtr quarter t tr trim trimestre quartal vj vierteljahr k kv kvartal kw kwartaal kwartał neljännes")
	// romanQuarters count only beside a word for quarter, since alone they may be months.
	romanQuarters = []string{"i", "ii", "iii", "iv"}
	// fillers are the endings of ordinals, and the small words in "1.º trimestre de 1990".
	fillers = strings.Fields("st nd rd th of er re e ème eme è º ° o de del ste")
)

func isQuarterWord(word string) bool { return slices.Contains(quarterWords, strings.ToLower(word)) }

// namesPartOfYear reports whether a cell is a month or a quarter without its year.
func namesPartOfYear(cell string) bool {
	d, ok := splitDate("2000 " + cell)
	return ok && (d.precision == 'm' || d.precision == 'q')
}
