// Package table reads tables of data as people save them: with commas,
// semicolons, tabs or aligned columns, under any title or preamble.
//
// It never drops a data row in silence. Every row below the header is data,
// unless it is empty or a comment, and a cell is judged only when its column is
// asked for.
package table

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/cgrun/cgrun/internal/spell"
	"github.com/cgrun/cgrun/internal/text"
)

// A Table is rows of cells under a header.
type Table struct {
	Header   []string // empty names if the file has no header
	Warnings []string
	// Skippable adds to the error for a missing value how table() can skip its row.
	Skippable bool

	source    text.Source
	separator byte
	cells     []string // row after row
	lines     []int    // of each row
	decimal   byte     // the file's decimal mark, once it has been looked for
}

// Parse reads a table. If several lines might be its header, it prefers the one
// whose names appear in usage, the text of the program that uses the table.
func Parse(source text.Source, usage string) (*Table, error) {
	lines := strings.Split(source.Text, "\n")
	l, ok := chooseLayout(lines, strings.ToLower(usage))
	if !ok {
		return nil, fmt.Errorf("%s is empty", source.Name)
	}
	t := &Table{Header: l.header, source: source, separator: l.separator}
	if t.Header == nil {
		t.Header = make([]string, l.width)
	}
	for _, skipped := range l.skipped {
		t.Warnings = append(t.Warnings, fmt.Sprintf("%s:%d: %s", source.Name, skipped.line+1, skipped.why))
	}
	t.cells = make([]string, 0, min((len(lines)-l.first)*len(t.Header), len(source.Text)))
	var row []string
	var marked []int // comments that may be rows
	for at := l.first; at < len(lines); {
		var used int
		if row, used = l.dataRow(row[:0], lines[at:]); len(row) > 0 {
			if err := t.add(row, at+1, &l); err != nil {
				return nil, err
			}
		} else if l.markedRow(lines[at], len(t.Header)) != nil {
			marked = append(marked, at)
		}
		at += used
	}
	if t.Len() > 0 && marked != nil {
		t.Warnings = append(t.Warnings, fmt.Sprintf("%s:%d: this line is taken as a comment, and so are any like it; if it is a row, put its first cell in quotes",
			source.Name, marked[0]+1))
		marked = nil
	}
	for _, at := range marked { // there are no other rows
		if err := t.add(l.markedRow(lines[at], len(t.Header)), at+1, &l); err != nil {
			return nil, err
		}
	}
	if t.Len() == 0 {
		return nil, fmt.Errorf("%s has a header but no rows of data", source.Name)
	}
	return t, nil
}

// maxCells bounds the memory that short rows under a wide header can take.
const maxCells = 100_000_000

func (t *Table) add(row []string, line int, l *layout) error {
	width := len(t.Header)
	endsInText := l.lastNumeric() < width-1
	switch place := (text.Place{Source: t.source, Line: line}); {
	case len(t.cells) > maxCells:
		return place.Errorf("the table is past the limit of %d cells", maxCells)
	case len(row) > width && l.separator == ' ' && endsInText:
		row = append(row[:width-1], strings.Join(row[width-1:], " "))
	case len(row) > width && l.separator == ',':
		return place.Errorf("this row has %d cells, but the table has %d columns; if commas are decimal marks, separate the cells with semicolons", len(row), width)
	case len(row) > width, len(row) < width && l.separator == ' ' && (!endsInText || len(row) <= l.lastNumeric()):
		return place.Errorf("this row has %d cells, but the table has %d columns", len(row), width)
	}
	t.cells = append(t.cells, row...)
	for range width - len(row) {
		t.cells = append(t.cells, "")
	}
	t.lines = append(t.lines, line)
	return nil
}

// Len returns the number of rows.
func (t *Table) Len() int { return len(t.lines) }

// Cell returns the text in a row and a column.
func (t *Table) Cell(row, column int) string { return t.cells[row*len(t.Header)+column] }

// Place returns where a row is in the file.
func (t *Table) Place(row int) text.Place { return text.Place{Source: t.source, Line: t.lines[row]} }

// Find returns the number of a column. It tries the name as it is, then without
// regard to case, spaces and underscores, then without a unit in brackets.
func (t *Table) Find(name string) (int, error) {
	for _, simplify := range []func(string) string{strings.TrimSpace, loose, withoutUnit} {
		matches := func(header string) bool { return header != "" && simplify(header) == simplify(name) }
		if at := slices.IndexFunc(t.Header, matches); at >= 0 {
			if other := slices.IndexFunc(t.Header[at+1:], matches); other >= 0 {
				return 0, fmt.Errorf("%s has two columns that may be %q: numbers %d and %d", t.source.Name, name, at+1, at+other+2)
			}
			return at, nil
		}
	}
	if strings.Join(t.Header, "") == "" {
		return 0, fmt.Errorf("%s has no header line that fits its %d columns, so it has no column %q", t.source.Name, len(t.Header), name)
	}
	return 0, fmt.Errorf("%s has no column %q%s", t.source.Name, name, spell.HintOrList(name, t.Header))
}

func loose(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || r == '_' || r == '-' {
			return -1
		}
		return unicode.ToLower(r)
	}, name)
}

func withoutUnit(name string) string {
	if at := strings.IndexAny(name, "(["); at > 0 {
		name = name[:at]
	}
	return loose(name)
}

// Numbers returns a column, every cell of which must be a number.
func (t *Table) Numbers(column int) ([]float64, error) {
	values := make([]float64, t.Len())
	for row := range values {
		var err error
		if values[row], err = t.Number(row, column); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// Number returns the number in a cell.
func (t *Table) Number(row, column int) (float64, error) {
	cell := t.Cell(row, column)
	value, mark, ok := readNumber(cell, 0)
	if ok && mark == eitherComma {
		if t.decimalMark() == noMark {
			return 0, t.cellError(row, column, fmt.Sprintf("holds %q, whose comma may mark decimals or thousands; write it without a comma", cell))
		}
		value, _, ok = readNumber(cell, t.decimalMark())
	}
	if ok && mark == eitherPoint && t.separator != ',' && t.decimalMark() == ',' {
		return 0, t.cellError(row, column, fmt.Sprintf("holds %q, but other cells have decimal commas, so its point may mark thousands", cell))
	}
	if ok {
		return value, nil
	}
	fault := fmt.Sprintf("holds %q, which is not a number", text.Brief(cell))
	if cell == "" {
		fault = "is empty"
	}
	if t.Skippable && Missing(cell) && t.Header[column] != "" {
		fault += fmt.Sprintf("; to leave out such rows, write table(…, {skipMissing: %q})", t.Header[column])
	}
	return 0, t.cellError(row, column, fault)
}

// SkipMissing returns the table without the rows that lack a value in any of some columns.
func (t *Table) SkipMissing(names []string) (*Table, error) {
	if len(names) == 0 {
		return t, nil
	}
	columns := make([]int, len(names))
	for i, name := range names {
		var err error
		if columns[i], err = t.Find(name); err != nil {
			return nil, err
		}
	}
	kept, width := *t, len(t.Header)
	kept.cells, kept.lines = nil, nil
	for row, line := range t.lines {
		if !slices.ContainsFunc(columns, func(column int) bool { return Missing(t.Cell(row, column)) }) {
			kept.cells, kept.lines = append(kept.cells, t.cells[row*width:][:width]...), append(kept.lines, line)
		}
	}
	if kept.Len() == 0 {
		return nil, fmt.Errorf("%s has no row with a value for %s", t.source.Name, strings.Join(names, " and "))
	}
	return &kept, nil
}

func (t *Table) cellError(row, column int, fault string) error {
	if name := t.Header[column]; name != "" {
		return t.Place(row).Errorf("column %q %s", name, fault)
	}
	return t.Place(row).Errorf("column %d %s", column+1, fault)
}

// decimalMark returns the mark of the first cell that leaves no doubt. Failing
// one, semicolons between cells imply decimal commas.
func (t *Table) decimalMark() byte {
	if t.decimal != 0 {
		return t.decimal
	}
	t.decimal = noMark
	for _, cell := range t.cells {
		switch _, mark, ok := readNumber(cell, 0); {
		case ok && (mark == '.' || mark == ','):
			t.decimal = mark
			return mark
		case ok && mark == eitherComma && t.separator == ';':
			t.decimal = ','
		}
	}
	return t.decimal
}

// Vector returns the numbers of a table that is one column or one row.
func (t *Table) Vector() ([]float64, error) {
	if len(t.Header) == 1 {
		return t.Numbers(0)
	}
	if t.Len() > 1 {
		return nil, fmt.Errorf("%s must hold one column or one row of numbers, but has %d rows of %d", t.source.Name, t.Len(), len(t.Header))
	}
	values := make([]float64, len(t.Header))
	for column := range values {
		var err error
		if values[column], err = t.Number(0, column); err != nil {
			return nil, err
		}
	}
	return values, nil
}
