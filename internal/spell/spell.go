// Package spell finds the name that a misspelt word was meant to be.
package spell

import "strings"

// Nearest returns the name closest to word, ignoring case, or "" if none is
// close.
func Nearest(word string, names []string) string {
	typed := []rune(strings.ToLower(word))
	if len(typed) > 100 {
		return ""
	}
	best, least := "", 1+max(1, (len(typed)+1)/3)
	for _, name := range names {
		// At a tie, prefer the name that the word begins with.
		d, begins := distance(typed, []rune(strings.ToLower(name))), strings.HasPrefix(word, name)
		if (d < least || d == least && best != "" && begins) && (d < len(typed) || d == 0) {
			best, least = name, d
		}
	}
	if best != "" || len(typed) < 3 {
		return best
	}
	for _, name := range names {
		if strings.Contains(strings.ToLower(name), string(typed)) && (best == "" || len(name) < len(best)) {
			best = name
		}
	}
	return best
}

// Hint returns "; did you mean NAME?", or "" if no name is close to word.
func Hint(word string, names []string) string {
	if name := Nearest(word, names); name != "" {
		return "; did you mean " + name + "?"
	}
	return ""
}

// HintOrList is Hint, but lists the names if none is close.
func HintOrList(word string, names []string) string {
	if hint := Hint(word, names); hint != "" || len(names) == 0 {
		return hint
	}
	const most = 20
	if len(names) > most {
		names = append(names[:most:most], "…")
	}
	return "; the choices are " + strings.Join(names, ", ")
}

// distance counts insertions, deletions, replacements and swaps of neighbours.
func distance(a, b []rune) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range b {
			replace := old[j]
			if a[i] != b[j] {
				replace++
			}
			row[j+1] = min(replace, row[j]+1, old[j+1]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
