package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cgrun/cgrun/internal/text"
)

var latexEscapes = func() map[rune]string {
	escapes := map[rune]string{
		'\\': `\textbackslash{}`, '~': `\textasciitilde{}`, '^': `\textasciicircum{}`, '<': `\textless{}`, '>': `\textgreater{}`,
		'|': `\textbar{}`, '"': `\texttt{"}`, '`': `\textasciigrave{}`, '[': "{[}", ']': "{]}", '*': "{*}",
		'†': `\dag{}`, '–': "--", '−': "$-$", '…': `\dots{}`, 'ο': "o",
	}
	for _, r := range "#$%&_{}" {
		escapes[r] = `\` + string(r)
	}
	// pdflatex does not know Greek text, but people name rules by Greek letters.
	letters := strings.Fields("alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi omega Gamma Delta Theta Lambda Sigma Phi Omega")
	for i, r := range []rune("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΣΦΩ") {
		escapes[r] = `$\` + letters[i] + "$"
	}
	return escapes
}()

// latexText writes any text so that plain pdflatex sets it, and runs none of it.
func latexText(s string) string {
	var out strings.Builder
	previous := ' '
	for _, r := range text.Printable(s) {
		escaped, special := latexEscapes[r]
		switch {
		case special:
			out.WriteString(escaped)
		case r == '-' && previous == '-':
			out.WriteString("{}-")
		case r < 0x80 || 0xc0 <= r && r <= 0xff && !strings.ContainsRune("ÐÞðþ", r):
			out.WriteRune(r)
		default:
			fmt.Fprintf(&out, "U+%04X", r)
		}
		previous = r
	}
	return out.String()
}

// latex writes one long table for each group of methods that fits across a page.
func (s *sheet) latex() string {
	var out strings.Builder
	out.WriteString("% Needs \\usepackage{booktabs,longtable}. Include it with \\input.\n")
	fit := s.methodsAcross()
	tables := (len(s.methods) + fit - 1) / fit
	for part := range tables {
		from, to := part*len(s.methods)/tables, (part+1)*len(s.methods)/tables
		caption := "Results."
		if tables > 1 {
			caption = fmt.Sprintf("Results, part %d of %d.", part+1, tables)
		}
		head := s.latexHead(from, to)
		fmt.Fprintf(&out, "\\begingroup\\footnotesize\\setlength{\\tabcolsep}{3pt}\n\\begin{longtable}{l%s}\n",
			strings.Repeat("r", len(s.labels)-1+(to-from)*len(s.metrics)))
		fmt.Fprintf(&out, "\\caption{%s %s}\\\\\n%s\\endfirsthead\n%s\\endhead\n\\bottomrule\n\\endfoot\n", caption, latexText(s.legend), head, head)
		for _, l := range s.body {
			s.latexLine(&out, l, from, to)
		}
		out.WriteString("\\midrule\n")
		for _, l := range s.foot {
			s.latexLine(&out, l, from, to)
		}
		out.WriteString("\\end{longtable}\n\\endgroup\n")
	}
	return out.String()
}

// methodsAcross estimates how many methods fit across LaTeX's default page.
func (s *sheet) methodsAcross() int {
	const page, character, padding, leastColumn = 345, 4.3, 6, 25 // points
	widest := func(texts []string) float64 {
		return padding + character*float64(len(slices.MaxFunc(texts, func(a, b string) int { return len(a) - len(b) })))
	}
	room := float64(page)
	for column := range s.labels {
		var labels []string
		for _, l := range s.body {
			labels = append(labels, l.labels[column])
		}
		room -= widest(labels)
	}
	return max(1, int(min(room, page-125)/max(widest(s.methods), (leastColumn+character)*float64(len(s.metrics)))))
}

func (s *sheet) latexHead(from, to int) string {
	names, rules := strings.Repeat(" &", len(s.labels)-1), ""
	columns := slices.Clone(s.labels)
	if at := slices.Index(columns, "n"); at >= 0 {
		columns[at] = "$n$"
	}
	for _, method := range s.methods[from:to] {
		names += fmt.Sprintf(" & \\multicolumn{%d}{c}{%s}", len(s.metrics), latexText(method))
		rules += fmt.Sprintf("\\cmidrule(lr){%d-%d}", len(columns)+1, len(columns)+len(s.metrics))
		for _, m := range s.metrics {
			columns = append(columns, m.short)
		}
	}
	return "\\toprule\n" + names + " \\\\\n" + rules + "\n" + strings.Join(columns, " & ") + " \\\\\n\\midrule\n"
}

func (s *sheet) latexLine(out *strings.Builder, l line, from, to int) {
	var cells []string
	for _, label := range l.labels {
		cells = append(cells, latexText(label))
	}
	if l.differs {
		cells[0] += `\,\dag`
	}
	if len(cells) < len(s.labels) {
		cells[0] = fmt.Sprintf("\\multicolumn{%d}{l}{%s}", len(s.labels), cells[0])
	}
	for _, group := range l.cells[from:to] {
		for _, c := range group {
			if c.text = latexText(c.text); c.best {
				c.text = `\textbf{` + c.text + "}"
			}
			cells = append(cells, c.text)
		}
	}
	out.WriteString(strings.Join(cells, " & ") + " \\\\\n")
}
