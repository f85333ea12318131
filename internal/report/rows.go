// Package report turns the rows of a study, or anyone's table of results, into
// tables, performance profiles and a web page.
package report

import (
	"cmp"
	"encoding/csv"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/cgrun/cgrun/engine"
	"github.com/cgrun/cgrun/internal/number"
	"github.com/cgrun/cgrun/internal/table"
	"github.com/cgrun/cgrun/internal/text"
)

// A Case is a problem at one size and start. Methods compete on it.
type Case struct {
	Problem string `json:"problem"`
	N       int    `json:"n"` // 0 if it is not known
	Start   string `json:"start"`
}

// An Outcome is how a run ended. A number that is not known is NaN.
type Outcome struct {
	Status      engine.Status `json:"status"`
	Iterations  number.Float  `json:"iterations"`
	Evaluations number.Float  `json:"evaluations"`
	Gradients   number.Float  `json:"gradients"`
	Restarts    number.Float  `json:"restarts"`
	F           number.Float  `json:"f"`
	GNorm       number.Float  `json:"gnorm"`
	Seconds     number.Float  `json:"seconds"`
	Calls       number.Float  `json:"calls"`
	Message     string        `json:"message,omitempty"` // unless it converged
}

// A Row is one run.
type Row struct {
	Case
	Method string `json:"method"`
	Outcome
}

var numberColumns = [...]string{"iterations", "evaluations", "gradients", "restarts", "f", "gnorm", "seconds", "calls"}

func (o *Outcome) numbers() [len(numberColumns)]*number.Float {
	return [...]*number.Float{&o.Iterations, &o.Evaluations, &o.Gradients, &o.Restarts, &o.F, &o.GNorm, &o.Seconds, &o.Calls}
}

// Unknown returns an outcome that has a status and no numbers.
func Unknown(status engine.Status, message string) Outcome {
	o := Outcome{Status: status, Message: message}
	for _, field := range o.numbers() {
		*field = number.Float(math.NaN())
	}
	return o
}

// OutcomeOf returns the outcome of a result.
func OutcomeOf(r engine.Result) Outcome {
	if r.Status == engine.Converged {
		r.Message = ""
	}
	return Outcome{
		r.Status, number.Float(r.Iterations), number.Float(r.Evaluations), number.Float(r.Gradients), number.Float(r.Restarts),
		number.Float(r.F), number.Float(r.GNorm), number.Float(r.Seconds), number.Float(r.Calls), r.Message,
	}
}

func (o *Outcome) solved() bool { return o.Status == engine.Converged }

// WriteCSV writes rows as results.csv has them.
func WriteCSV(w io.Writer, rows []Row) error {
	out := csv.NewWriter(w)
	record := append(append([]string{"problem", "n", "start", "method", "status"}, numberColumns[:]...), "message")
	_ = out.Write(record) // Error reports it
	for i := range rows {
		r := &rows[i]
		record = append(record[:0], inert(r.Problem), strconv.Itoa(r.N), inert(r.Start), inert(r.Method), string(r.Status))
		for _, field := range r.numbers() {
			if v := float64(*field); math.IsNaN(v) || math.IsInf(v, 0) {
				record = append(record, "")
			} else {
				record = append(record, number.Format(v))
			}
		}
		firstLine, _, _ := strings.Cut(r.Message, "\n")
		_ = out.Write(append(record, inert(firstLine)))
	}
	out.Flush()
	return out.Error()
}

// activeStarts are the characters that make a spreadsheet run a cell as a formula,
// or make a reader of tables take its row for a comment.
const activeStarts = "=+-@#%"

// inert keeps a name text, by the apostrophe that spreadsheets know.
func inert(cell string) string {
	cell = text.Printable(cell)
	if bare := strings.TrimSpace(cell); bare != "" && strings.ContainsRune(activeStarts, rune(bare[0])) && strings.Trim(bare, "0123456789+-.,;e") != "" {
		return "'" + cell
	}
	return cell
}

func uninert(cell string) string {
	if len(cell) > 1 && cell[0] == '\'' && strings.ContainsRune(activeStarts, rune(cell[1])) {
		return cell[1:]
	}
	return cell
}

// ReadCSV reads a table of results. It needs the columns problem and method, and one
// of iterations, evaluations and seconds. Without a status, a row with a number
// there counts as solved.
func ReadCSV(path string, warn func(string)) ([]Row, error) {
	content, err := text.Reader(text.FromDisk).Read(path, text.MaxData)
	if err != nil {
		return nil, err
	}
	t, err := table.Parse(text.Source{Name: path, Text: content}, ".problem .method .solver .status .iterations .evaluations .seconds")
	if err != nil {
		return nil, err
	}
	for _, warning := range t.Warnings {
		warn(warning)
	}
	r := csvReader{Table: t, columns: map[string]int{}, warn: warn}
	if err := r.findColumns(); err != nil {
		return nil, err
	}
	rows, seen := make([]Row, t.Len()), map[runKey]int{}
	for i := range rows {
		if rows[i], err = r.row(i); err != nil {
			return nil, err
		}
		key := runKey{rows[i].Case, rows[i].Method}
		if first, repeated := seen[key]; repeated {
			return nil, t.Place(i).Errorf("%s on %s is already in line %d; a column n or start tells such runs apart",
				key.method, key.Problem, t.Place(first).Line)
		}
		seen[key] = i
	}
	return rows, nil
}

type runKey struct {
	Case
	method string
}

type csvReader struct {
	*table.Table
	columns map[string]int
	warn    func(string)
}

// otherNames are what other people's tables call our columns.
var otherNames = map[string][]string{
	"problem": {"function"}, "method": {"solver", "algorithm"}, "status": {"solved", "success"}, "n": {"dim", "dimension"},
	"iterations": {"iter", "iters", "nit", "ni"}, "evaluations": {"evals", "nfev", "nfg", "nf"}, "seconds": {"time", "cpu"},
}

func (r *csvReader) findColumns() error {
	failures := map[string]error{}
	for _, name := range append([]string{"problem", "n", "start", "method", "status", "message"}, numberColumns[:]...) {
		for _, each := range append([]string{name}, otherNames[name]...) {
			at, err := r.Find(each)
			if err == nil {
				r.columns[name] = at
				delete(failures, name)
				break
			}
			failures[name] = cmp.Or(failures[name], err)
		}
	}
	if failures["evaluations"] == nil || failures["seconds"] == nil {
		delete(failures, "iterations")
	}
	return cmp.Or(failures["problem"], failures["method"], failures["iterations"])
}

func (r *csvReader) text(row int, name string) string {
	if at, ok := r.columns[name]; ok {
		return uninert(r.Cell(row, at))
	}
	return ""
}

func (r *csvReader) row(i int) (Row, error) {
	row := Row{Case{Problem: r.text(i, "problem"), Start: r.text(i, "start")}, r.text(i, "method"), Unknown("", r.text(i, "message"))}
	_, hasStatus := r.columns["status"]
	switch status := strings.ToLower(r.text(i, "status")); {
	case row.Problem == "" || row.Method == "" || hasStatus && status == "":
		return row, r.Place(i).Errorf("a row needs its problem, its method and its status, and one of them is empty")
	case !hasStatus || status == "1" || status == "true" || status == "yes" || status == "solved" || status == "success":
		row.Status = engine.Converged
	case status == "0" || status == "false" || status == "no":
		row.Status = "failed"
	default:
		row.Status = engine.Status(status)
	}
	if r.text(i, "n") != "" {
		n, err := r.Number(i, r.columns["n"])
		if err != nil {
			return row, err
		}
		row.N = int(n)
	}
	return row, r.readNumbers(i, &row.Outcome, hasStatus)
}

func (r *csvReader) readNumbers(i int, o *Outcome, hasStatus bool) error {
	for k, field := range o.numbers() {
		name := numberColumns[k]
		at, present := r.columns[name]
		if !present {
			continue
		}
		value, err := r.Number(i, at)
		switch cell := r.Cell(i, at); {
		case err == nil && value < 0 && isMetric(name) && o.solved():
			return r.Place(i).Errorf("%s cannot be negative, but is %v", name, value)
		case err == nil:
			*field = number.Float(value)
		case !isMetric(name) || !o.solved(): // nothing is computed from it
		case !hasStatus && (table.Missing(cell) || cell == "F"):
			o.Status = "failed"
		case table.Missing(cell):
			r.warn(r.Place(i).String() + ": this run converged, but has no " + name + ", so that profile counts it as not solved")
		default:
			return err
		}
	}
	return nil
}
