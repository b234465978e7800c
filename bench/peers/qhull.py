# Usage: POINTS DIRECTIONS. Finds the hull; answers with its width in each direction.
from scipy.spatial import ConvexHull

points, directions = read_points(sys.argv[1]), read_points(sys.argv[2])
serve(lambda: np.ptp(points[ConvexHull(points).vertices] @ directions.T, axis=0))
