using System;
using System.Collections.Generic;

namespace Gaitcast.Core
{
    /// <summary>A character's skeleton at rest. Bone axes differ between tools, so only joint positions are kept.</summary>
    public sealed class Rig
    {
        readonly int[] parents, bones;
        readonly Vec[] positions;

        /// <param name="parents">For each bone; parents come first, and -1 is none.</param>
        /// <param name="positions">For each bone, in gaitcast's axes and any unit.</param>
        /// <param name="bones">The bone for each of the 22 joints, or -1.</param>
        public Rig(int[] parents, Vec[] positions, int[] bones)
        {
            this.parents = parents;
            this.positions = positions;
            this.bones = bones;
            var missing = new List<string>();
            for (int joint = 0; joint < Body.JointCount; joint++)
                if (Body.IsRequired(joint) && !Has(joint)) missing.Add(Body.Name(joint));
            if (missing.Count > 0) throw new ArgumentException($"The rig lacks {string.Join(", ", missing)}.");
            double shortest = Span(Body.Thigh(0), Body.Thigh(1)).Length;
            for (int side = 0; side < 2; side++)
            {
                double thigh = Span(Body.Thigh(side), Body.Shin(side)).Length;
                double shin = Span(Body.Shin(side), Body.Foot(side)).Length;
                shortest = Math.Min(shortest, Math.Min(thigh, shin));
                LegLength += (thigh + shin) / 2;
            }
            if (!(shortest > 1e-6 * LegLength)) throw new ArgumentException("Two joints of the rig's legs are in one place.");
        }

        /// <summary>From hip joint to ankle, the mean of both. Other sizes are relative to it.</summary>
        public double LegLength { get; }

        public bool Has(int joint) => bones[joint] >= 0;
        public Vec At(int joint) => positions[bones[joint]];
        public Vec Span(int from, int to) => At(to) - At(from);
        public Vec Middle(int first, int second) => Vec.Lerp(At(first), At(second), 0.5);

        /// <summary>The nearest joint above this one that the rig has; -1 for the hips.</summary>
        public int MappedParent(int joint)
        {
            do joint = Body.Parent(joint);
            while (joint >= 0 && !Has(joint));
            return joint;
        }

        /// <summary>From this joint to each of its descendants.</summary>
        public IEnumerable<Vec> SpansBelow(int joint)
        {
            var descendants = new HashSet<int> { bones[joint] };
            for (int bone = bones[joint] + 1; bone < parents.Length; bone++)
                if (descendants.Contains(parents[bone]) && descendants.Add(bone)) yield return positions[bone] - At(joint);
        }
    }
}
