# Usage: POINTS. Answers with the sorted edge lengths of the minimum spanning tree.
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay

points = read_points(sys.argv[1])


def work():
    starts, ends = Delaunay(points).vertex_neighbor_vertices
    origins = np.repeat(np.arange(len(points)), np.diff(starts))
    once = origins < ends
    a, b = origins[once], ends[once]
    lengths = np.linalg.norm(points[a] - points[b], axis=1)
    graph = csr_matrix((lengths, (a, b)), shape=(len(points), len(points)))
    return np.sort(minimum_spanning_tree(graph, overwrite=True).data)


serve(work)
