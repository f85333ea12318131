package table

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// A layout is one reading of a file: what separates cells, and where data begin.
type layout struct {
	separator byte
	numeric   []bool // by column, judging from the last rows
	width     int
	header    []string
	first     int // the first line that may hold data
	skipped   []skip
	score     float64
}

type skip struct {
	line int
	why  string
}

// chooseLayout tries each separator, and keeps the reading that explains most.
func chooseLayout(lines []string, usage string) (best layout, ok bool) {
	for _, separator := range []byte("\t;,| ") {
		l := layout{separator: separator}
		if l.sample(lines); l.lastNumeric() < 0 || l.width < 2 && separator != ' ' {
			continue
		}
		if l.findHeader(lines, usage); !ok || l.score > best.score {
			best, ok = l, true
		}
	}
	if ok {
		return best, true
	}
	// There are no numbers to go by, so the first line is the header.
	for at, line := range lines {
		for _, separator := range []byte("\t;,") {
			if row, _ := split(nil, []string{line}, separator); len(row) > len(best.header) {
				best = layout{separator: separator, header: row, first: at + 1}
			}
		}
		if best.header != nil {
			return best, true
		}
	}
	return best, false
}

func (l *layout) lastNumeric() int {
	last := len(l.numeric) - 1
	for last >= 0 && !l.numeric[last] {
		last--
	}
	return last
}

// dataRow is split for a line among the data. It returns no cells for one that is
// empty or a comment.
func (l *layout) dataRow(cells, lines []string) (_ []string, used int) {
	line := lines[0]
	rest, comment := uncomment(line)
	labelled := len(l.numeric) > 1 && !l.numeric[0]
	if comment && labelled && !strings.HasPrefix(rest, " ") {
		row, used := split(cells, lines, l.separator)
		if l.isData(row) { // a label such as #1
			return row, used
		}
	}
	if comment || isRule(line) {
		return cells, 1
	}
	if at := strings.Index(line, " #"); at > 0 && !strings.ContainsAny(line[at:], `"`) &&
		(l.separator == ' ' || strings.IndexByte(line[at:], l.separator) < 0) {
		if _, comment := uncomment(line[at:]); comment {
			return split(cells, []string{line[:at]}, l.separator)
		}
	}
	return split(cells, lines, l.separator)
}

// markedRow returns the cells of a comment that may be a row with a label such as #1.
func (l *layout) markedRow(line string, width int) []string {
	if rest, comment := uncomment(line); !comment || width < 2 || rest == "" || !unicode.IsDigit(rune(rest[0])) {
		return nil
	}
	if row, _ := split(nil, []string{line}, l.separator); len(row) == width && slices.ContainsFunc(row[1:], isNumber) {
		return row
	}
	return nil
}

// sample learns which columns are numeric from the last rows with numbers: a
// preamble can look like anything, but the data come last.
func (l *layout) sample(lines []string) {
	const enough, search = 25, 1000
	var rows [][]string
	for at, seen := len(lines)-1, 0; at >= 0 && len(rows) < enough && seen < search; at-- {
		row, _ := l.dataRow(nil, lines[at:at+1])
		if seen += min(len(row), 1); slices.ContainsFunc(row, isNumber) {
			rows = append(rows, row)
		} else if len(row) > 0 && len(rows) > 1 {
			break
		}
	}
	var numbers, words []int
	widths := map[int]int{}
	for _, row := range slices.Backward(rows) {
		if widths[len(row)]++; widths[len(row)] > widths[l.width] || widths[len(row)] == widths[l.width] && len(row) > l.width {
			l.width = len(row)
		}
		for column, cell := range row {
			if column == len(numbers) {
				numbers, words = append(numbers, 0), append(words, 0)
			}
			if isNumber(cell) {
				numbers[column]++
			} else if !Missing(cell) {
				words[column]++
			}
		}
	}
	for column := range l.width {
		l.numeric = append(l.numeric, numbers[column] > 0 && numbers[column] >= words[column])
		l.score += float64(numbers[column]) / float64(max(1, numbers[column]+words[column])*l.width)
	}
	// Tabs and semicolons are seldom there by chance, and blanks split any text.
	if l.separator == '\t' || l.separator == ';' {
		l.score += 0.9
	} else if l.separator != ' ' {
		l.score += 0.01
	}
}

// isData reports whether a row has numbers, and no words where numbers belong.
func (l *layout) isData(row []string) bool {
	found := false
	for column, cell := range row[:min(len(row), l.width)] {
		if l.numeric[column] && isNumber(cell) {
			found = true
		} else if l.numeric[column] && !Missing(cell) {
			return false
		}
	}
	return found && (l.separator != ' ' || len(row) == l.width || l.lastNumeric() < l.width-1)
}

var wideGap = regexp.MustCompile(`\s{2,}|\t`)

// asHeader returns a line's names, if it has one for each numeric column.
func (l *layout) asHeader(line string) []string {
	line, _ = uncomment(line)
	row, _ := split(nil, []string{line}, l.separator)
	if l.separator == ' ' {
		if len(row) == l.width+1 && strings.HasSuffix(row[0], ":") { // "Data:  y  x"
			row = row[1:]
		}
		if apart := wideGap.Split(strings.TrimSpace(line), -1); len(row) > l.width && len(apart) == l.width {
			row = apart
		}
		if len(row) > l.width+1 || len(row) > l.width && slices.ContainsFunc(row, isNumber) {
			return nil
		}
	}
	if len(row) <= l.lastNumeric() || isRule(line) {
		return nil
	}
	words, numbers := 0, 0
	for column, cell := range row {
		if numeric := column < l.width && l.numeric[column]; numeric && isNumber(cell) {
			numbers++
		} else if numeric && !likeData(cell) {
			words++
		}
	}
	if words == 0 || numbers > 0 && words == 1 && numbers == 1 {
		return nil
	}
	return row
}

// findHeader takes the line whose names the program uses most. Among equals it
// takes the last before the data, unless that is a comment or holds units.
func (l *layout) findHeader(lines []string, usage string) {
	const lookAhead = 200
	firstData, headerAt, best := -1, -1, -1.0
	for at := 0; at < len(lines) && (firstData < 0 || at < firstData+lookAhead); at++ {
		if row, _ := l.dataRow(nil, lines[at:at+1]); l.isData(row) {
			if firstData < 0 {
				firstData = at
			}
			continue
		}
		names := l.asHeader(lines[at])
		merit := meritAsHeader(lines[at], names, usage)
		if len(names) != l.width {
			merit -= 0.3
		}
		if names != nil && (firstData < 0 && merit >= best || merit >= 1 && merit > best) {
			l.header, headerAt, best = names, at, merit
		}
	}
	if l.header == nil {
		// Only words can be a title: a row with a number in it is faulty data.
		for l.first < firstData {
			if row, _ := l.dataRow(nil, lines[l.first:l.first+1]); len(row) > 0 && row[0] != "" && likeData(row[0]) {
				break
			}
			l.first++
		}
		return
	}
	if l.separator != ' ' || !strings.Contains(l.header[0], ",") { // else commas separate, and mark no decimals
		l.score += 1 + min(best, 2)/10
	}
	l.warnAbove(lines[:headerAt])
	for len(l.header) < l.width {
		l.header = append(l.header, "")
	}
	l.first = headerAt + 1
	l.skipUnits(lines)
}

// likeData reports whether a cell is a number, or a failed attempt at one.
func likeData(cell string) bool {
	bare := strings.TrimLeft(cell, "([+-−.")
	return Missing(cell) || strings.IndexFunc(bare, unicode.IsDigit) == 0 || strings.HasPrefix(cell, "#") && strings.ContainsAny(cell, "!?")
}

// warnAbove notes the first line above the header that begins like data.
func (l *layout) warnAbove(lines []string) {
	for at := range lines {
		row, _ := l.dataRow(nil, lines[at:at+1])
		if l.isData(row) || len(row) > 1 && isNumber(row[0]) && isNumber(row[1]) {
			l.skipped = append(l.skipped, skip{at, "these numbers lie above the header, and are not used"})
			return
		}
	}
}

func meritAsHeader(line string, names []string, usage string) float64 {
	merit := 0.6
	if _, comment := uncomment(line); comment {
		merit -= 0.1
	}
	if len(names) > 0 && strings.IndexAny(names[len(names)-1], "([") == 0 || slices.ContainsFunc(names, isNumber) {
		merit -= 0.2
	}
	for _, name := range names[:min(len(names), 50)] {
		if mentions(usage, strings.ToLower(name)) || mentions(usage, withoutUnit(name)) {
			merit++
		}
	}
	return merit
}

// mentions reports whether a program has .name or "name".
func mentions(usage, name string) bool {
	for _, before := range []string{".", `"`, "'"} {
		for rest, found := usage, name != ""; found; {
			if _, rest, found = strings.Cut(rest, before+name); found &&
				(rest == "" || !unicode.IsLetter(rune(rest[0])) && !unicode.IsDigit(rune(rest[0]))) {
				return true
			}
		}
	}
	return false
}

// skipUnits passes over one row of words just below the header.
func (l *layout) skipUnits(lines []string) {
	if l.first == len(lines) {
		return
	}
	row, _ := l.dataRow(nil, lines[l.first:l.first+1])
	hasDigits := func(cell string) bool { return likeData(cell) && !Missing(cell) }
	if len(row) > 0 && l.asHeader(lines[l.first]) != nil && !slices.ContainsFunc(row, hasDigits) {
		l.skipped = append(l.skipped, skip{l.first, "this row has no numbers, and is taken as a row of units"})
		l.first++
	}
}
