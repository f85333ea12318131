package study

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gofrs/flock"

	"github.com/cgrun/cgrun/internal/report"
	"github.com/cgrun/cgrun/internal/save"
)

// A Folder is where a study lives.
type Folder string

const (
	planFile    = "plan.json"
	resultsFile = "results.csv"
	journalDir  = "journal"
	sourceDir   = "sources"
	lockDir     = "locks"
)

// Path returns a path inside the folder.
func (f Folder) Path(names ...string) string {
	return filepath.Join(append([]string{string(f)}, names...)...)
}

func (f Folder) has(name string) bool {
	_, err := os.Stat(f.Path(name))
	return err == nil
}

// Claim creates the folder if need be, and locks it against other studies. Shards
// with different names may share it; "" claims all of it. The system drops the locks
// of a process that dies.
func (f Folder) Claim(shard string) (release func(), err error) {
	_, noPlan := f.ReadPlan()
	for _, name := range []string{planFile, resultsFile, "table.tex", "table.md", "report.html"} {
		if f.has(name) && noPlan != nil && !f.has(journalDir) {
			return nil, fmt.Errorf("%s is not from a study, and would be overwritten; choose another --out", f.Path(name))
		}
	}
	if err := os.MkdirAll(f.Path(lockDir), 0o777); err != nil {
		return nil, save.Failure(string(f), err)
	}
	whole, own := flock.New(f.Path(lockDir, "study")), flock.New(f.Path(lockDir, shard))
	release = func() { _, _ = whole.Close(), own.Close() } // exiting would release them too
	tries := []func() (bool, error){whole.TryLock}
	if shard != "" {
		tries = []func() (bool, error){whole.TryRLock, own.TryLock}
	}
	for _, try := range tries {
		if held, err := try(); errors.Is(err, errors.ErrUnsupported) {
			break // some cluster file systems have no locks
		} else if err != nil {
			release()
			return nil, fmt.Errorf("cannot lock %s: %w", f, err)
		} else if !held {
			release()
			return nil, fmt.Errorf("another study is using %s; wait for it, or choose another --out", f)
		}
	}
	return release, nil
}

// Abandon removes what Claim and Prepare made, if the folder has never held a study.
func (f Folder) Abandon() {
	if !f.has(planFile) && !f.has(journalDir) {
		sources, _ := os.ReadDir(f.Path(sourceDir))
		for _, file := range sources {
			if _, err := f.source(file.Name()); err == nil { // so it is one of our copies
				_ = os.Remove(f.Path(sourceDir, file.Name()))
			}
		}
		for _, path := range []string{f.Path(lockDir, "study"), f.Path(lockDir), f.Path(sourceDir), string(f)} {
			_ = os.Remove(path) // which leaves a folder that is not empty
		}
	}
}

// keep stores a copy of a source, and returns its name.
func (f Folder) keep(content []byte) (string, error) {
	name := Digest(content)
	if _, err := f.source(name); err == nil {
		return name, nil
	}
	if err := os.MkdirAll(f.Path(sourceDir), 0o777); err != nil {
		return "", save.Failure(f.Path(sourceDir), err)
	}
	return name, save.Bytes(f.Path(sourceDir, name), content)
}

func (f Folder) source(name string) ([]byte, error) {
	path := f.Path(sourceDir, filepath.Base(name))
	content, err := os.ReadFile(path)
	if err == nil && Digest(content) != name {
		err = fmt.Errorf("%s has been changed since the study was planned", path)
	}
	return content, err
}

// WritePlan stores a plan as the folder's own.
func (f Folder) WritePlan(plan *Plan) error {
	encoded, err := json.MarshalIndent(plan, "", " ")
	if err != nil {
		return err
	}
	return save.Bytes(f.Path(planFile), append(encoded, '\n'))
}

// ReadPlan returns the folder's plan.
func (f Folder) ReadPlan() (*Plan, error) {
	content, err := os.ReadFile(f.Path(planFile))
	if errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("%s is not a study's folder: it has no %s", f, planFile)
	}
	var plan Plan
	if err == nil {
		if err = json.Unmarshal(bytes.TrimPrefix(content, []byte("\ufeff")), &plan); err == nil || plan.Format > Format {
			err = plan.check()
		}
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", f.Path(planFile), err)
	}
	return &plan, nil
}

// Report writes results.csv and the reports in a folder.
func (r *Results) Report(dir, baseline string) error {
	rows, plan := r.Rows(), r.Plan
	notes := slices.Clone(plan.Notes)
	if len(rows) < plan.Runs() {
		notes = append(notes, fmt.Sprintf("Only %d of the %d runs are finished. The others count as not solved.", len(rows), plan.Runs()))
	}
	if baseline == "" && slices.ContainsFunc(rows, func(row report.Row) bool { return strings.EqualFold(row.Method, plan.Baseline) }) {
		baseline = plan.Baseline
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return save.Failure(dir, err)
	}
	if err := save.File(filepath.Join(dir, resultsFile), func(w *bufio.Writer) error { return report.WriteCSV(w, rows) }); err != nil {
		return err
	}
	return report.Report{Rows: rows, Baseline: baseline, Settings: plan.describe(), Notes: notes}.Write(dir)
}

// describe lists the settings in force. Where methods differ, it says which has what.
func (p *Plan) describe() []report.Setting {
	users := map[string]map[string][]string{} // the methods that have each value of each setting
	for _, m := range p.Methods {
		given := p.Settings
		given.Method = cmp.Or(m.Builtin, "FR") // a rule of one's own has any β rule's defaults
		resolved, _ := given.Resolve()         // it was checked when the plan was made
		encoded, _ := json.Marshal(resolved)
		var fields map[string]json.RawMessage
		_ = json.Unmarshal(encoded, &fields)
		for name, value := range fields {
			if users[name] == nil {
				users[name] = map[string][]string{}
			}
			shown := strings.NewReplacer(`"`, "", "[", "", "]", "", ",", ", ", "null", "none").Replace(string(value))
			users[name][shown] = append(users[name][shown], m.Name)
		}
	}
	settings := []report.Setting{{Name: "cgrun", Value: p.Version}, {Name: "gradient", Value: cmp.Or(p.Gradient, "auto")}}
	for _, name := range slices.Sorted(maps.Keys(p.Set)) {
		settings = append(settings, report.Setting{Name: "set " + name, Value: fmt.Sprint(p.Set[name])})
	}
	delete(users, "method")
	delete(users, "threads")
	for _, name := range slices.Sorted(maps.Keys(users)) {
		values := slices.Sorted(maps.Keys(users[name]))
		for i, value := range values {
			if len(values) > 1 {
				values[i] += " for " + strings.Join(users[name][value], ", ")
			}
		}
		settings = append(settings, report.Setting{Name: name, Value: strings.Join(values, "; ")})
	}
	return settings
}
