# Usage: POINTS QUERIES. Answers 1 for each query in the points' hull, else 0.
from scipy.spatial import Delaunay

triangulation = Delaunay(read_points(sys.argv[1]), qhull_options="QJ")
queries = read_points(sys.argv[2])
serve(lambda: triangulation.find_simplex(queries) >= 0)
