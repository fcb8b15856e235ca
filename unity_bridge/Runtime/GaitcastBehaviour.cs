using UnityEngine;

namespace Gaitcast
{
    /// <summary>A component that reports whether it works, and if not why.</summary>
    public abstract class GaitcastBehaviour : MonoBehaviour
    {
        /// <summary>False comes with the cause and what to do. This allocates.</summary>
        public abstract bool GetStatus(out string message);
    }
}
