package table

import "strings"

// split appends the cells of the row that begins at lines[0], without empty ones
// at its end. A quoted cell may go on over further lines, so it also returns the
// number of lines used. The separator ' ' stands for any run of blanks.
func split(cells, lines []string, separator byte) (_ []string, used int) {
	rest, used := lines[0], 1
	for more := true; more; {
		rest = trimLeft(rest, separator)
		cell, after, extra, quoted := unquote(rest, lines[used:], separator)
		if used += extra; !quoted {
			end := strings.IndexByte(rest, separator)
			if separator == ' ' {
				end = strings.IndexAny(rest, " \t")
			}
			if end < 0 {
				end = len(rest)
			}
			cell, after = rest[:end], rest[end:]
		}
		cells = append(cells, strings.TrimSpace(cell))
		if more = after != ""; more {
			rest = after[1:]
		}
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells, used
}

func trimLeft(s string, separator byte) string {
	for s != "" && (s[0] == ' ' || s[0] == '\t' && separator != '\t') {
		s = s[1:]
	}
	return s
}

// unquote reads a quoted cell. A quote that does not close properly, within a few
// lines, is an ordinary character.
func unquote(rest string, following []string, separator byte) (cell, after string, extra int, ok bool) {
	const mostLines = 20
	if rest == "" || rest[0] != '"' {
		return "", "", 0, false
	}
	var content strings.Builder
	for rest = rest[1:]; ; {
		before, behind, found := strings.Cut(rest, `"`)
		content.WriteString(before)
		switch {
		case found && strings.HasPrefix(behind, `"`):
			content.WriteByte('"')
			rest = behind[1:]
		case found && separator == ' ':
			return content.String(), behind, extra, behind == "" || behind != trimLeft(behind, separator)
		case found:
			if behind = trimLeft(behind, separator); behind != "" && behind[0] != separator {
				return "", "", 0, false
			}
			return content.String(), behind, extra, true
		case extra == min(len(following), mostLines) || separator == ' ':
			return "", "", 0, false
		default:
			content.WriteByte('\n')
			rest, extra = following[extra], extra+1
		}
	}
}

// uncomment returns a line without its comment mark, if it has one. A
// spreadsheet's errors, such as #N/A, are cells.
func uncomment(line string) (string, bool) {
	trimmed := trimLeft(line, ' ')
	if trimmed == "" || trimmed[0] != '#' && trimmed[0] != '%' && !strings.HasPrefix(trimmed, "//") {
		return line, false
	}
	for _, cell := range []string{"#N/A", "#DIV/0", "#VALUE", "#NUM", "#REF", "#NAME"} {
		if strings.HasPrefix(trimmed, cell) {
			return line, false
		}
	}
	return strings.TrimLeft(trimmed, "#%/"), true
}

// isRule reports whether a line only draws a line, as ----- does.
func isRule(line string) bool {
	return (strings.Contains(line, "--") || strings.Contains(line, "==")) && strings.Trim(line, "-=+|:;, \t") == ""
}
