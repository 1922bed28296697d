package script

import "context"

// A Summary is a call of the function summarise, whose Data are the results of replications.
type Summary struct {
	Call
	Data Data
	// Values may be missing or infinite.
	Values []Value
}

// PositionPrefix starts the name of a column that has a value's position in each result, for a SimDesign
// script. No value can have such a name.
const PositionPrefix = "p_value:position:"

// Summarise calls the function once for each summary.
func (s *Session) Summarise(ctx context.Context, f *Function, summaries []*Summary) error {
	steps := make([]*step, len(summaries))
	for i, summary := range summaries {
		t := summary.step(actionAnalyse, f, Summarises)
		t.isDelivered = true
		t.delivery = deliveryOf(summary.Data, f, Summarises)
		t.accept = summary.accept
		steps[i] = t
	}
	return s.run(ctx, steps, nil)
}

func (s *Summary) accept(r reply) error {
	result, err := r.result(false)
	s.Values = result.Estimates
	return err
}
