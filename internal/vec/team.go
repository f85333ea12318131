package vec

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// ChunkSize is the number of lanes in one unit of shared work. It is fixed, so
// that sums do not depend on the number of threads.
const ChunkSize = 16384

// chunksPerThread is the least work that repays waking a thread.
const chunksPerThread = 3

// A Job is work in independent chunks.
type Job interface {
	// Chunk does one chunk. Calls that overlap in time have different members.
	Chunk(member, index int)
}

// A Team runs the chunks of one job at a time. It keeps no goroutine between
// jobs, so it needs no closing, and a run allocates nothing.
type Team struct {
	helpers []func()
	job     Job
	chunks  int64
	next    atomic.Int64
	done    sync.WaitGroup
}

// Threads resolves a requested number of threads: 0 means every core, and more
// than there are cores would only get in each other's way.
func Threads(requested int) int {
	cores := runtime.GOMAXPROCS(0)
	if requested <= 0 {
		return cores
	}
	return min(requested, cores)
}

// NewTeam returns a team of Threads(threads) members.
func NewTeam(threads int) *Team {
	t := &Team{}
	for member := 1; member < Threads(threads); member++ {
		t.helpers = append(t.helpers, func() {
			defer t.done.Done()
			t.work(member)
		})
	}
	return t
}

// Size returns the number of members, the caller of Run included.
func (t *Team) Size() int { return len(t.helpers) + 1 }

// Run does chunks 0 to chunks−1 of a job, and returns when all are done.
func (t *Team) Run(job Job, chunks int) {
	helpers := min(len(t.helpers), chunks/chunksPerThread-1)
	if helpers <= 0 {
		for index := range chunks {
			job.Chunk(0, index)
		}
		return
	}
	t.job, t.chunks = job, int64(chunks)
	t.next.Store(0)
	t.done.Add(helpers)
	for _, help := range t.helpers[:helpers] {
		go help()
	}
	t.work(0)
	t.done.Wait()
}

func (t *Team) work(member int) {
	for {
		index := t.next.Add(1) - 1
		if index >= t.chunks {
			return
		}
		t.job.Chunk(member, int(index))
	}
}
