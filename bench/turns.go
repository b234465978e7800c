package main

import "slices"

// turnsInRound is how many turns each side of raceInTurns has in a round.
const turnsInRound = 50

// raceInTurns is race for two sides that are expected to differ by little. The time of a sync drifts by tens of
// per cent within seconds, and the processor's speed by several, which would hide such a difference between
// long rounds. So the sides take many short turns, each going first in every other one. The result has our
// median turn, and the median ratio of the two sides within a turn. Every turn does the given number of operations.
func (s *session) raceInTurns(operations int, ours, theirs contender) result {
	turns := turnsInRound * max(*rounds, 1)
	if *tiny {
		turns = 2
	}
	sides := [2]contender{ours, theirs}
	for _, warmUp := range sides {
		warmUp()
	}

	var ourTimes, ratios []float64
	for turn := range turns {
		check(s.ctx.Err())
		var took [2]float64
		first := turn % 2
		for _, side := range []int{first, 1 - first} {
			took[side] = sides[side]().Seconds()
		}
		ourTimes = append(ourTimes, took[0])
		ratios = append(ratios, took[1]/took[0])
	}

	ourCost := medianOf(ourTimes) / float64(operations)
	return result{Ours: ourCost, Theirs: ourCost * medianOf(ratios)}
}

// medianOf sorts the values, and returns their median.
func medianOf(values []float64) float64 {
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}
