using Gaitcast.Core;
using UnityEngine;

namespace Gaitcast
{
    /// <summary>Between Unity's types and axes and the core's.</summary>
    public static class Conversions
    {
        public static Vec ToCore(this Vector3 v) => Axes.Mirror(new Vec(v.x, v.y, v.z));
        public static Quat ToCore(this Quaternion q) => Axes.Mirror(new Quat(q.w, q.x, q.y, q.z));

        public static Vector3 ToUnity(this Vec v)
        {
            v = Axes.Mirror(v);
            return new Vector3((float)v.X, (float)v.Y, (float)v.Z);
        }

        public static Quaternion ToUnity(this Quat q)
        {
            q = Axes.Mirror(q);
            return new Quaternion((float)q.X, (float)q.Y, (float)q.Z, (float)q.W);
        }

        /// <summary>Moves a transform by the last step, from wherever it is, so that the game may move it too.</summary>
        internal static void ApplyRootMotion(this Transform root, Travel travel, double unitsPerMetre)
        {
            root.position += root.TransformVector((travel.StepM * unitsPerMetre).ToUnity());
            root.rotation *= Quat.FromYaw(travel.StepRad).ToUnity();
        }
    }
}
