package table

import (
	"regexp"
	"strconv"
	"strings"
)

// What a cell says about the decimal mark, besides '.' and ','.
const (
	noMark      = '-'
	eitherComma = 'c' // as in 1,234
	eitherPoint = 'p' // as in 1.234
)

var (
	oddCharacters = strings.NewReplacer("−", "-", "–", "-", "D", "e", "d", "e", "\u00a0", "", "\u202f", "")
	groupedBy     = map[byte]*regexp.Regexp{
		',': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`),
		'.': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$`),
	}
)

// readNumber reads a finite number, and returns the decimal mark that it shows.
// Where a comma might be either kind of mark, decimal decides.
func readNumber(cell string, decimal byte) (value float64, mark byte, ok bool) {
	for i := range len(cell) {
		if c := cell[i]; c >= 0x80 || c|0x20 == 'd' {
			cell = oddCharacters.Replace(cell)
			break
		}
	}
	commas, points := 0, 0
	for i := range len(cell) {
		switch c := cell[i]; {
		case c == ',':
			commas++
		case c == '.':
			points++
		case (c < '0' || c > '9') && c != '-' && c != '+' && c|0x20 != 'e':
			return 0, noMark, false
		}
	}
	mark = noMark
	switch {
	case commas == 0 && points == 1:
		if mark = '.'; len(cell) >= 5 && cell[len(cell)-4] == '.' && oneGroup(cell) {
			mark = eitherPoint
		}
	case commas+points == 0:
	case commas == 1 && points == 0 && (decimal != '.' || !groupedBy[','].MatchString(cell)):
		if mark = ','; len(cell) >= 5 && cell[len(cell)-4] == ',' && oneGroup(cell) {
			mark = eitherComma
		}
		cell = strings.Replace(cell, ",", ".", 1)
	case groupedBy[','].MatchString(cell):
		cell, mark = strings.ReplaceAll(cell, ",", ""), '.'
	case groupedBy['.'].MatchString(cell):
		cell, mark = strings.Replace(strings.ReplaceAll(cell, ".", ""), ",", ".", 1), ','
	}
	value, err := strconv.ParseFloat(cell, 64)
	return value, mark, err == nil
}

// oneGroup reports whether a cell with a mark before its last three characters
// could be a whole number of thousands.
func oneGroup(cell string) bool {
	lead := strings.TrimLeft(cell[:len(cell)-4], "+-")
	return lead != "" && len(lead) <= 3 && lead[0] != '0' && !strings.ContainsAny(cell, "eE")
}

func isNumber(cell string) bool {
	_, _, ok := readNumber(cell, 0)
	return ok
}

// Missing reports whether a cell is empty, or one of the usual marks for no value.
func Missing(cell string) bool {
	switch strings.ToLower(cell) {
	case "", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "?", "inf", "-inf", "+inf":
		return true
	}
	return false
}
