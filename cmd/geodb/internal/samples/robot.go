package samples

import (
	"fmt"
	"math"
	"strings"
)

// walkway is where people may be: above the floor, and beyond a light curtain that leans. It has no end.
const walkway = `a1,a2,a3,b
0,0,-1,0
-5,0,-1,-11
`

// arm is a table of points on the links of a robot, in metres. Each link is the hull of two balls.
func arm() string {
	const ballPoints = 60
	var table strings.Builder
	table.WriteString("part,x,y,z\n")
	joints := []struct{ x, z, radius float64 }{{0, 0.2, 0.2}, {0, 0.55, 0.15}, {0.35, 1.35, 0.11}, {1.05, 1.25, 0.07}, {1.15, 1.02, 0.04}}
	for i, part := range []string{"base", "upper-arm", "forearm", "gripper"} {
		for _, joint := range joints[i : i+2] {
			for k := range ballPoints {
				x, y, z := spiral(k, ballPoints)
				fmt.Fprintf(&table, "%s,%.3f,%.3f,%.3f\n", part, joint.x+joint.radius*x, joint.radius*y, math.Max(0, joint.z+joint.radius*z))
			}
		}
	}
	return table.String()
}

// cell is a table of the boxes around the robot.
const cell = `name,xmin,ymin,zmin,xmax,ymax,zmax
bench,0.7,-0.6,0,1.8,0.6,0.6
crate,1.3,-0.2,0.6,1.7,0.2,0.95
cabinet,-1.1,-0.5,0,-0.6,0.5,1.5
lamp,0.9,-0.3,1.7,1.5,0.3,1.82
`
