# Usage: POINTS CUT. Answers with the lowest position in the cluster of each point.
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

points = read_points(sys.argv[1])
cut = float(sys.argv[2])
tree = cKDTree(points)  # geodb's tree is built beforehand too


def work():
    pairs = tree.query_pairs(cut, output_type="ndarray")
    links = np.ones(len(pairs), dtype=bool)
    graph = coo_matrix((links, (pairs[:, 0], pairs[:, 1])), shape=(len(points), len(points)))
    count, labels = connected_components(graph, directed=False)
    lowest = np.empty(count)
    lowest[labels[::-1]] = np.arange(len(points))[::-1]
    return lowest[labels]


serve(work)
