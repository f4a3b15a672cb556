using System.Runtime.InteropServices;
using QuantileBridge.Numerics;

namespace QuantileBridge.Solvers;

/// <summary>
/// The walls that the search of a <see cref="LargeFace"/> has met. Each has a slack and pushes with a force, both positive, and their
/// products go to zero together. Vectors hold the dense coefficients that move, then the levels, then a zero.
/// </summary>
/// <remarks>
/// Two rows that must both stay on the fit make two walls with no room between them. Each wall therefore gives a little as its
/// force changes, as in the method of multipliers, which bounds the curvature and leaves no trace once the forces are at rest.
/// </remarks>
/// <param name="x">The regressors.</param>
/// <param name="free">The number of dense coefficients that move.</param>
/// <param name="curvature">The typical force that it takes to hold the point a unit of length away from its target.</param>
internal sealed class MetWalls(Regressors x, int free, double curvature)
{
    /// <summary>The share of the way to a bound that a step leaves. Near the end, when the centre falls fast, it leaves less.</summary>
    private const double MostLeft = 0.005, LeastLeft = 1e-5;

    /// <summary>The least product when walls are added, the first or later ones, in units of their overlap and its force.</summary>
    private const double FirstProduct = 4, LaterProduct = 0.05;

    /// <summary>A wall must be stiffer than the distance, whose curvature in a dense coefficient is the number of rows.</summary>
    private readonly double _give = 1 / Math.Max(1e7 * curvature, free == 0 ? 0 : 1e4 * x.Rows);
    private readonly HashSet<Wall> _known = [];
    private readonly List<State> _states = [];

    /// <summary>How fast each coefficient closes each wall's gap.</summary>
    private readonly SparseRows _normals = new();
    private readonly Entry[] _levels = new Entry[2 * x.Levels.Length];

    public int Count => _states.Count;

    /// <summary>The mean product of slack and force.</summary>
    public double Centre { get; private set; }

    /// <summary>The slack of a wall that is as likely to be touched in the end as not.</summary>
    public double EvenSlack => Math.Sqrt(Centre / curvature);

    /// <summary>The most by which the latest direction changes the gap of any wall.</summary>
    public double Fastest { get; private set; }

    private Span<State> States => CollectionsMarshal.AsSpan(_states);

    /// <summary>Adds a wall with so much room behind it, unless it is known or cannot move.</summary>
    public void TryAdd(Wall wall, double room)
    {
        int count = x.LevelDifference(wall.Above, wall.Below, _levels);
        if (count + free == 0 || !_known.Add(wall)) return;
        for (int j = 0; j < free; j++) _normals.Add(j, x.Dense[j][wall.Above] - x.Dense[j][wall.Below]);
        foreach ((int level, double value) in _levels.AsSpan(0, count)) _normals.Add(level - x.Dense.Length + free, value);
        _normals.FinishRow();
        _states.Add(new State { Wall = wall, Room = room });
    }

    /// <summary>Gives the walls from the given one on a slack and a force. The others draw back to suit their overlaps.</summary>
    public void Start(int first, double[] point, double margin)
    {
        Span<State> states = States;
        double overlaps = 0;
        for (int w = first; w < states.Length; w++) overlaps += Math.Max(Overlap(w, point), 0);
        double typical = Math.Max(overlaps / (states.Length - first), 0.1 * margin);
        double least = curvature * typical * typical * (first == 0 ? FirstProduct : LaterProduct);
        double centre = Math.Max(Centre, least);
        double evenSlack = Math.Sqrt(centre / curvature);
        for (int w = 0; w < states.Length; w++)
        {
            ref State state = ref states[w];
            if (w < first && (least <= Centre || state.Slack * state.Force >= least)) continue;
            bool pushes = state.Force > curvature * state.Slack;
            if (w >= first) state.Slack = Math.Max(evenSlack, -Overlap(w, point));
            else state.Slack = pushes ? Math.Min(centre / state.Force, evenSlack) : Math.Max(state.Slack, evenSlack);
            state.Force = centre / state.Slack;
        }

        Centre = MeanProduct(0);
    }

    /// <summary>The most by which a wall is overlapped, or is both clear of the point and pushing it.</summary>
    public double Unsettled(double[] point)
    {
        double largest = 0;
        for (int w = 0; w < Count; w++)
        {
            double overlap = Overlap(w, point);
            largest = Math.Max(largest, Math.Max(overlap, Math.Min(-overlap, States[w].Force / curvature)));
        }

        return largest;
    }

    /// <summary>Begins a step from a point, adds the walls' part of its matrix, and returns the greatest stiffness.</summary>
    public double AddCurvature(double[] point, FaceEquations equations)
    {
        Span<State> states = States;
        double stiffest = 0;
        for (int w = 0; w < states.Length; w++)
        {
            ref State state = ref states[w];
            state.Stiffness = 1 / ((state.Slack / state.Force) + _give);
            stiffest = Math.Max(stiffest, state.Stiffness);
            state.Overlap = Overlap(w, point);
            (state.SlackStep, state.ForceStep) = (0, 0);
            equations.Add(state.Wall, _normals[w], state.Stiffness);
        }

        return stiffest;
    }

    /// <summary>Adds the forces, if the point stayed, of a step towards the given products, corrected by the last direction.</summary>
    public void AddForces(double[] forces, double centre)
    {
        Span<State> states = States;
        for (int w = 0; w < states.Length; w++)
        {
            ref State state = ref states[w];
            state.Aim = (centre - (state.SlackStep * state.ForceStep)) / state.Force;
            _normals.AddTo(forces, -state.Force - (state.Stiffness * (state.Overlap + state.Aim)), w);
        }
    }

    /// <summary>Completes the direction in which the point moves with those of the slacks and the forces.</summary>
    public void Follow(double[] direction)
    {
        Span<State> states = States;
        Fastest = 0;
        for (int w = 0; w < states.Length; w++)
        {
            ref State state = ref states[w];
            double rate = _normals.Dot(w, direction);
            Fastest = Math.Max(Fastest, Math.Abs(rate));
            state.ForceStep = state.Stiffness * (state.Overlap + state.Aim + rate);
            state.SlackStep = state.Aim - (state.Slack * (1 + (state.ForceStep / state.Force)));
        }
    }

    /// <summary>The further a step straight for the end would get, the less the real one is drawn to the centre.</summary>
    public double NextCentre() => Centre * Math.Min(Math.Pow(MeanProduct(LongestStep(MostLeft)) / Centre, 3), 1);

    /// <summary>Goes as far along the direction as leaves every slack and force positive, and returns that length.</summary>
    public double Advance()
    {
        double left = Math.Clamp(MeanProduct(LongestStep(0)) / Centre, LeastLeft, MostLeft);
        double length = Count == 0 ? 1 : LongestStep(left);
        foreach (ref State state in States)
        {
            state.Slack += length * state.SlackStep;
            state.Force += length * state.ForceStep;
        }

        Centre = MeanProduct(0);
        return length;
    }

    private double Overlap(int wall, double[] point) => _normals.Dot(wall, point) - States[wall].Room;

    private double LongestStep(double left)
    {
        double rate = 1 - left;
        foreach (ref State state in States)
            rate = double.MaxNative(rate, double.MaxNative(-state.SlackStep / state.Slack, -state.ForceStep / state.Force));
        return (1 - left) / rate;
    }

    private double MeanProduct(double length)
    {
        double sum = 0;
        foreach (ref State state in States) sum += (state.Slack + (length * state.SlackStep)) * (state.Force + (length * state.ForceStep));
        return sum / Math.Max(Count, 1);
    }

    private struct State
    {
        public Wall Wall;
        public double Room, Slack, Force;

        /// <summary>At the start of a step: how far the point is beyond the wall, and how fast the force grows with that.</summary>
        public double Overlap, Stiffness;

        /// <summary>The slack that would give the product aimed at, with the present force.</summary>
        public double Aim;
        public double SlackStep, ForceStep;
    }
}
