package samples

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"time"
)

// The pump is read once a minute.
const (
	minutesInHour = 60
	minutesInDay  = 24 * minutesInHour
	minutesInWeek = 7 * minutesInDay
)

// pumpReadings is a table of a water pump's six sensors, for count minutes from the given one. Each sensor
// follows the pump's speed, so the readings fill only a thin part of the box around them. Each hour after the
// first week has one fault: a blockage, during which every sensor stays within its usual range.
func pumpReadings(first, count int) string {
	const blockedMinute = 2
	start := time.Date(2025, time.June, 1, 8, 0, 0, 0, time.UTC)
	random := rand.New(rand.NewPCG(7, uint64(first)))
	noise := func(size float64) float64 { return size * random.NormFloat64() }

	var table strings.Builder
	table.WriteString("time,speed,flow,pressure,power,temperature,vibration\n")
	for minute := first; minute < first+count; minute++ {
		days := float64(minute) / minutesInDay
		load := 0.8 + 0.12*math.Sin(2*math.Pi*days) + noise(0.02)
		opening := 1 + noise(0.02)
		if minute >= minutesInWeek && minute%minutesInHour == blockedMinute {
			opening = 0.8
		}

		when := start.Add(time.Duration(minute) * time.Minute).Format("2006-01-02T15:04")
		speed := 2900 * load                                                // rpm
		flow := 120*load*opening + noise(0.5)                               // m³/h
		pressure := 6*load*load*(2-opening) + noise(0.05)                   // bar
		power := 30*load*load*load + noise(0.3)                             // kW
		temperature := 40 + power + 3*math.Cos(2*math.Pi*days) + noise(0.8) // °C
		vibration := 2.5*load + noise(0.1)                                  // mm/s
		fmt.Fprintf(&table, "%s,%.0f,%.1f,%.2f,%.2f,%.1f,%.2f\n",
			when, speed, flow, pressure, power, temperature, vibration)
	}
	return table.String()
}
