using System;
using Gaitcast.Core;
using UnityEngine;

namespace Gaitcast
{
    /// <summary>A Mecanim clip, and what it shows.</summary>
    [Serializable]
    public struct GaitClip
    {
        public AnimationClip clip;

        [Tooltip("The state that plays it. A walk or run must be one cycle: two steps.")]
        public GaitState state;

        [Tooltip("Metres a second, to the right (x) and forward (y). The clips of a state blend by this and the turn.")]
        public Vector2 velocityMS;

        [Tooltip("Degrees a second, to the right.")]
        public float turnDegS;

        [Tooltip("Where in a walk or run the left heel lands, as a share of its length."), Range(0f, 1f)]
        public float leftContactAt;

        [Tooltip("A posture's clips blend by this. X: 1 lying on the left side, -1 on the right. "
            + "Y: 1 with the legs straight down, 0.5 on a chair, 0 with level legs. Z: 1 on the back, -1 on the front.")]
        public Vector3 postureKey;

        [Tooltip("Unity's Foot IK. It needs the goal curves of a clip from a model; the shipped clips have none.")]
        public bool footIK;

        public ClipTraits Traits => new ClipTraits
        {
            State = state,
            DurationS = clip.length,
            VelocityMS = new Vector3(velocityMS.x, 0, velocityMS.y).ToCore(),
            TurnRadS = -turnDegS * Scalar.Degree,
            LeftContactAt = leftContactAt,
            PostureKey = postureKey.ToCore(),
        };

        public static GaitClip From(AnimationClip clip, ClipTraits traits)
        {
            Vector3 velocity = traits.VelocityMS.ToUnity();
            return new GaitClip
            {
                clip = clip,
                state = traits.State,
                velocityMS = new Vector2(velocity.x, velocity.z),
                turnDegS = (float)(-traits.TurnRadS / Scalar.Degree),
                leftContactAt = (float)traits.LeftContactAt,
                postureKey = traits.PostureKey.ToUnity(),
            };
        }
    }
}
